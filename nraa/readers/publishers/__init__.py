"""A reader for each publisher's layout."""
