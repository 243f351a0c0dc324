"""Searches for the MW that bring a risk to a target."""
