"""Whole tasks on plain tables, by family: read the inputs, run the models, return columns."""
