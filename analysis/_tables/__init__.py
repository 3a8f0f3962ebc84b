"""From a user's text table to `Data`."""
