"""Studies: reading, resolving and checking their files, changing them, and saving them."""
