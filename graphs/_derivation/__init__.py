"""From a `Theory` to a `Derivation`: topology, contraction, projection and integrals."""
