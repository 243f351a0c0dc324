"""What every layer shares: array types, the calendar, contracts, faults, names, files and digests."""
