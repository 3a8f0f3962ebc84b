"""From a `Derivation` to a kernels file: forms, printer, plan, emitter and cache."""
