"""From a rules file to a checked `Theory`: notation, records, loading and checks."""
