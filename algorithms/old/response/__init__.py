"""Results turned into what a fire department acts on: zones, lists and printed pages."""
