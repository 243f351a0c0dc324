"""Model inputs, derived from the staged tables in Polars."""
