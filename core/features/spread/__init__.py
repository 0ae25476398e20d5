"""How fire spreads between buildings, and the tools that follow it.

A fire reaches the next building in four steps, each with its own module:

1. `footprints` gives every building an outline in meters, and `sites` reads the rest of the layer.
2. `graph` pairs the buildings that face each other, and measures the gap between their walls.
3. `links` decides which gaps fire crosses in a given wind, and how long that takes.
4. `core.spatial.routes` follows those links from an ignition, the soonest first.

A street is not an input. It is only a wide gap, and fire crosses it in one of these ways:

- Heat and sparks from the facing wall light the building opposite: `radiation.Radiation.passes`.
- A burning brand flies over it and lands on a roof: `brands.Brands.hits`.
- Under Hamada's model, the gap is no wider than the gap limit: `links.hamada_links`.

A barrier that the user draws stops all three: `graph.SpreadGraph.cut`.

The tools are `arrival` (given fires), `potential` (a fire at every building), `simulation` (many earthquakes,
with firefighting) and `fronts` (ground with no buildings).
"""
