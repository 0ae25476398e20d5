"""Fires a year, over a hazard curve."""
