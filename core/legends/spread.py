"""The classes and field aliases of the spread results."""

from __future__ import annotations

from quakefire.core.legends.legend import HEAT, Legend, odds_labels

LOSSES = {
    "bldgs": "Buildings burned",
    "ft2": "Floor area burned (ft²)",
    "pop": "Residents of burned buildings",
    "value": "Value lost",
}
ALIASES = {
    "t_burn_min": "Fire arrives (minutes)",
    "fire_id": "First reached by ignition",
    "t_min": "Minutes",
    "clock": "Date and time",
    "area_m2": "Ground burned (m²)",
    "p_burn": "Chance of burning",
    "ns_p_burn": "Chance of burning, no suppression",
    "p_exceed": "Chance of this loss or more",
    "wind_ms": "Wind speed (m/s)",
    "wind_from": "Wind from (degrees)",
    "fires": "Fires",
    "escaped": "Fires not contained",
    **{f"burn_{name}": text for name, text in LOSSES.items()},
    **{f"ns_{name}": f"{text}, no suppression" for name, text in LOSSES.items()},
}
# ColorBrewer's Purples, on which the buildings' own colours stand out.
_PURPLES = ("#f2f0f7", "#dadaeb", "#bcbddc", "#9e9ac8", "#756bb1", "#54278f")
_ODDS = (1000, 300, 100, 30, 10)
_MINUTES: tuple[float, ...] = (1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720, 1440, 2880, 5760)

BURN_CHANCE = Legend(
    "Chance of burning",
    "p_burn",
    [1 / n for n in _ODDS],
    odds_labels(_ODDS),
    zero="Burned in no run",
    unknown="Unknown (see flags)",
    aliases=ALIASES,
)
TRACT_LOSS = Legend(
    "Mean buildings burned",
    "burn_bldgs",
    (0.3, 1, 3, 10, 30),
    ("Under 0.3", "0.3 to 1", "1 to 3", "3 to 10", "10 to 30", "30 or more"),
    _PURPLES,
    zero="None in any run",
    unknown="Unknown (see flags)",
    aliases=ALIASES,
)


def time_legend(field: str, duration_min: float, first_min: float = 0) -> Legend:
    """Round times that suit the duration, the earliest darkest. Each falls in the class that ends with it."""
    breaks = [minutes for minutes in _MINUTES if first_min <= minutes < duration_min][-5:] or [duration_min]
    names = [f"{minutes:g} min" if minutes < 60 else f"{minutes / 60:g} h" for minutes in breaks]
    labels = [f"Within {names[0]}", *(f"{a} to {b}" for a, b in zip(names, names[1:])), f"After {names[-1]}"]
    colours = [HEAT[round(5 - 5 * at / len(breaks))] for at in range(len(labels))]
    edges = [minutes + 1e-7 for minutes in breaks]
    return Legend("Fire arrives", field, edges, labels, colours, unknown="Not reached", aliases=ALIASES)


FIELDS: dict[str, str] = {}  # LEGACY
FLAGS: dict[str, str] = {}
