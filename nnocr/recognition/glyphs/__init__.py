"""Reading with a character model, one connected component at a time."""
