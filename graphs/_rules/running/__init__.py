"""Running a rules file, and noting what it makes, binds and leaves unused."""
