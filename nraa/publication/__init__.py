"""Editions: freezing, verifying and comparing them."""
