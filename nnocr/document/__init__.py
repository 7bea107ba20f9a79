"""What reading gives back, and the formats in which it is written."""
