"""Demand by sector, from history, forecasts and weather."""
