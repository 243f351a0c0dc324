"""The adequacy model, as a library that imports neither Dagster nor DuckDB."""

__version__ = "0.1.0"
