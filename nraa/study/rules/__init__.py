"""The rules that a study must keep."""
