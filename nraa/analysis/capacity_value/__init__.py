"""What a resource is worth, in MW of firm plant."""
