"""Plots, pictures of the stages of reading, and the HTML report."""
