"""Finding the lines of a picture, and their reading order."""
