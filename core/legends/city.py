"""The legends, fields and flags of the city family."""

FIELDS: dict[str, str] = {}
FLAGS: dict[str, str] = {}
