"""A city's layers: the demo town, and a real one's."""
