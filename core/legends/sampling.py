"""The legends, fields and flags of the sampling family."""

FIELDS: dict[str, str] = {}
FLAGS: dict[str, str] = {}
