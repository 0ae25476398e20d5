"""The gas network: pipe damage, supply, collapse, ignition and loss."""
