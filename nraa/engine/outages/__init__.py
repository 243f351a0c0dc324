"""Scheduled and forced outages, and the hourly availability that they leave.

A "resource" here is any unit, store or link. A "spell" is a row of (resource, first hour, first hour after it). A
"pinned" outage is a known one, which is the same in every sample.
"""
