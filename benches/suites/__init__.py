"""The suites. Each times its cases and returns a table."""
