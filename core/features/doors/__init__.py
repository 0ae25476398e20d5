"""Fire doors: storey drift, door fragility and the life risk."""
