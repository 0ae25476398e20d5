"""Algorithms that do not yet come from a declared tool."""
