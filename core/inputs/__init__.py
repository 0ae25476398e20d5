"""What several families read: buildings, tracts, zones, stations, shaking and coefficients."""
