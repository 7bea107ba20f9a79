"""The arithmetic that is tuned for speed. The layers can be understood without it."""
