"""The ladder of resolutions, the error estimate, and the schemes that they drive."""
