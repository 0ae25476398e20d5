"""Reads a building layer."""
