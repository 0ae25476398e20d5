"""Equations and numerical methods, named for their publication where they have one: arrays in, arrays out."""
