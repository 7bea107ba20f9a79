"""Reading with a line model, one whole line at a time."""
