"""Arrays in, arrays out: outages and dispatch. The engine reads no file and imports no Polars."""
