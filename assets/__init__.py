"""Thin Dagster assets and checks, a module for each stage."""
