"""Writes every output, and puts the outputs of a run in place together."""
