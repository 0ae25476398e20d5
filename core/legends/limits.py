"""The legends, fields and flags of the limits family."""

FIELDS: dict[str, str] = {}
FLAGS: dict[str, str] = {}
