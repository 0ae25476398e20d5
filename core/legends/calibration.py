"""The legends, fields and flags of the calibration family."""

FIELDS: dict[str, str] = {}
FLAGS: dict[str, str] = {}
