"""The quantities that people quote, each with an error. Only the Schwinger function needs scipy."""
