"""Preprocessing joined to a classifier, and the recipes that say how to build the pair."""
