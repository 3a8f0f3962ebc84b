"""QCD in a covariant gauge."""
