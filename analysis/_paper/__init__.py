"""The figures and numbers of arXiv:1408.5313."""
