"""One SELECT a file, named after its table or check."""
