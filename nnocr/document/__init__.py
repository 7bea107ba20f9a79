"""The results of reading, and the formats in which they are written."""
