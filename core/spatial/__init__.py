"""Geometry as flat arrays: measures, areal means, joins, neighbours and routes."""
