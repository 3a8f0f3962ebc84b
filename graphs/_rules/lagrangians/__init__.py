"""From a Lagrangian to vertices and free propagators.

`density`, `operators` and `dirac_operator` are the notation, over `monomials`. `declaration` checks
the terms, and derives from them with `vertices` and `quadratic`. `merging` joins the result with
what the file declares itself, and leaves a `record` of it for the audit.
"""
