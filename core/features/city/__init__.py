"""A US city's layers, from its name."""
