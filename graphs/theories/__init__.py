"""The rules files of the built-in theories."""
