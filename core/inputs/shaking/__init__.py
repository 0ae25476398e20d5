"""Reads the shaking from a USGS ShakeMap product, a layer or a field."""
