"""Scheduled and forced outages, and the hourly availability that they leave."""
