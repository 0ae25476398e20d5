"""The legends, fields and flags of the ranking family."""

FIELDS: dict[str, str] = {}
FLAGS: dict[str, str] = {}
