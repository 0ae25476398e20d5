"""The legend, fields and flags of the component ranking."""

from quakefire.core.base.legend import FLAGGED, Legend

FIELDS = {
    "ig_index": "Ignition index (no probability)",
    "ig_rank": "Rank. Equal indices share one",
    "ig_pctile": "Percentile",
    "ig_over": "Over its occupancy's threshold",
    "ig_source": "Largest component",
    "component": "Component",
    "group": "Group of components",
    "weight": "Weight",
    "share": "Share of all buildings' indices",
}
FLAGS = {
    "other_occupancy": "The table of occupancies lacks this one, which took the row OTHER",
    "no_damage": "The probability of damage is missing, so unknown",
}

RANKING = Legend(
    "Rank by ignition index",
    "ig_pctile",
    (25, 50, 75, 90, 98),
    ("Lowest quarter", "Second quarter", "Third quarter", "Top 25% to 10%", "Top 10% to 2%", "Top 2%"),
    unknown=FLAGGED,
)
