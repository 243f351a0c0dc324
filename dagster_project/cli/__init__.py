"""The `nraa` command."""
