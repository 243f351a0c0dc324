"""Answers in MW, and the analytic methods."""
