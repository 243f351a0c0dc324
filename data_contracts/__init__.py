"""One YAML contract a table."""
