"""Geometry as flat arrays: measures, areal means, joins, neighbors and routes."""
