"""Kelly and Tell's prediction limits for one site or jurisdiction."""
