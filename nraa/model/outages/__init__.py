"""Outage statistics, typical maintenance and run hours, from availability reports (NRAA 4 and 5.3)."""
