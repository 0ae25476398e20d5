"""QGIS's side of the boundary: layers to and from tables, styles, the print layout and the network."""
