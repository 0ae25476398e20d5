"""Reads a layer of census tracts."""
