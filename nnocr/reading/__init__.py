"""From a picture to its text: lines, glyphs, their places on the line, words."""
