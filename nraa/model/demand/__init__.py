"""Demand: as given, or by sector from history, forecasts and weather (NRAA 3)."""
