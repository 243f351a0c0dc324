"""The methodology's chapters in Polars: the `model` tables, and the engine's Systems assembled from them."""
