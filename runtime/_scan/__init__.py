"""The parts of a scan: its points, their way through an executor, and its table."""
