"""Many earthquakes of ignition, spread and firefighting, and what they cost."""
