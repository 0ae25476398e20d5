"""The legends, fields and flags of the annual family."""

FIELDS: dict[str, str] = {}
FLAGS: dict[str, str] = {}
