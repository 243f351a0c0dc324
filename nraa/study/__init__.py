"""Settings, table reading, and the System that the engine takes."""
