"""The water that is left for firefighting after an earthquake."""
