"""Other tools, run in an environment of their own."""
