"""Solutions and their files. They know no scheme."""
