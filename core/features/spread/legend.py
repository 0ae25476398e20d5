"""The legends, fields and flags of spread."""

from __future__ import annotations

from quakefire.core.base.legend import HEAT, REPORTED, Legend, by_chance, by_range

LOSSES = {
    "bldgs": "Buildings burned",
    "ft2": "Floor area burned (ft²)",
    "pop": "Residents of burned buildings",
    "value": "Value lost",
}
FIELDS = {
    "t_burn_min": "Fire arrives (minutes). Over many runs, the median of those in which it does; else NULL",
    "fire_id": "First reached by ignition. The id of that feature",
    "t_min": "Minutes",
    "clock": "Date and time",
    "area_m2": "Ground burned (m²)",
    "p_burn": "Chance of burning",
    "p_hamada": "Chance of burning, Hamada's model. With both spread models; it is 0 or 1",
    "p_radiate": "Chance of burning, radiation. With both spread models",
    "ns_p_burn": "Chance of burning, no suppression",
    "burn_low": "Buildings burned, 5th percentile",
    "burn_high": "Buildings burned, 95th percentile",
    "fire_size": "Buildings lost to a fire here. The mean, with this one, if nobody fights it",
    "size_low": "Buildings lost, milder model",
    "size_high": "Buildings lost, fiercer model",
    "p_runaway": "Chance that a fire here runs away. That it takes RUNAWAY_SIZE buildings or more",
    "away_low": "Chance of a runaway, milder model",
    "away_high": "Chance of a runaway, fiercer model",
    "block": "Block. Its rank by fire_size; NULL for a building that stands alone",
    "bldgs": "Buildings in the block",
    "extra": "Extra engines",
    "p_contain": "Chance that every fire is contained",
    "burned": "Mean buildings burned",
    "p_escape": "Chance that the fire gets away",
    "engines": "Engines needed. They are enough in the share CONTAIN_TARGET of the runs",
    "model": "Spread model",
    "p_exceed": "Chance of this loss or more",
    "run": "Run",
    "wind_ms": "Wind speed (m/s)",
    "wind_from": "Wind from (degrees)",
    "fires": "Fires. For a station, the mean number that it is the quickest to reach",
    "escaped": "Fires not contained",
    **{f"burn_{name}": text for name, text in LOSSES.items()},
    **{f"ns_{name}": f"{text}, no suppression" for name, text in LOSSES.items()},
    "name": "Name. Of a suppression constant",
    "value": "Value. As used",
    "unit": "Unit",
    "default": "Default",
    "meaning": "Meaning",
}
FLAGS = {
    "not_placed": "The building has no geometry or lies far from the others, so unknown",
    "default_plan_area": "The point or lot has no area, so its size was guessed",
    "in_barrier": "The building is inside a barrier, so neither catches a fire nor passes one on",
    "far_parts": "The building's parts lie far apart, and carry fire across the gap",
    "oversized": "The point's plan area would cover several other buildings",
    "no_ignition_p": "The chance of ignition is unknown, so no fire starts here",
    "no_building": "The fire is far from every building, so it is counted but burns nothing",
    REPORTED: "A fire was reported in the building, so it burns in every run",
    "no_place": "The fire has no place, so its own figures are unknown",
    "same_fire": "The row reports the same fire as an earlier one, and repeats its figures",
    "put_out": "The fire has been put out, so it burns one building and takes no engines",
    "not_a_fire": "The row is not a structure fire since the earthquake, and was left out",
    "no_water": "No number of engines could contain the fire, because they would have no water",
    "not_used": "The row is not a station with engines and a place, so it gets no extra engines",
    "target_missed": "No number of extra engines meets the target, so these save most of what can be saved",
    "no_value": "The value is unknown, and is left out of the value lost",
}
# ColorBrewer's Purples, on which the buildings' own colors stand out.
_PURPLES = ("#fcfbfd", "#efedf5", "#dadaeb", "#bcbddc", "#9e9ac8", "#807dba")
_MINUTES: tuple[float, ...] = (1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720, 1440, 2880, 5760)

BURN_CHANCE = by_chance(
    FIELDS["p_burn"], "p_burn", (0.1, 0.3, 1, 3, 10), zero="Burned in no run", stretches=True
)
SPREAD_CHANCE = by_chance(FIELDS["p_burn"], "p_burn", (5, 20, 40, 60, 90), zero="Burned in no run")
FIRE_SIZE = by_range("Lost to a fire here", "fire_size", (5, 20, 50, 200, 1000), " buildings", stretches=True)
ESCAPE_CHANCE = by_chance(FIELDS["p_escape"], "p_escape", (5, 20, 40, 60, 90))
EXTRA_ENGINES = Legend(
    FIELDS["extra"],
    "extra",
    (1.5, 2.5, 4.5, 9.5, 19.5),
    ("1", "2", "3 or 4", "5 to 9", "10 to 19", "20 or more"),
    zero="None",
)
TRACT_LOSS = by_range(
    "Mean buildings burned",
    "burn_bldgs",
    (0.3, 1, 3, 10, 30),
    colours=_PURPLES,
    zero="None in any run",
    stretches=True,
)


def rough(buildings: float) -> str:
    """Returns a number of buildings to two digits, which is more than the models support."""
    return f"{float(f'{buildings:.2g}'):,.0f}"


def time_legend(field: str, duration_min: float, first_min: float = 0) -> Legend:
    """Returns classes of round times that suit the duration. A time falls in the class that ends with it."""
    breaks = [minutes for minutes in _MINUTES if first_min <= minutes < duration_min][-5:] or [duration_min]
    names = [f"{minutes:g} min" if minutes < 60 else f"{minutes / 60:g} h" for minutes in breaks]
    labels = [f"Within {names[0]}", *(f"{a} to {b}" for a, b in zip(names, names[1:])), f"After {names[-1]}"]
    colours = [HEAT[round(5 - 5 * at / len(breaks))] for at in range(len(labels))]
    edges = [minutes + 1e-7 for minutes in breaks]
    return Legend("Fire arrives", field, edges, labels, colours, unknown="Not reached")
