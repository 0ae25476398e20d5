"""Fire doors: story drift, door fragility and the life risk."""
