"""The inputs of pipe damage, supply and loss, which several modules read."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import inf

from quakefire.core.base import units
from quakefire.core.base.errors import InputError
from quakefire.core.base.settings import (
    LARGEST_WHOLE,
    Settings,
    choice,
    field,
    layer,
    number,
    seed,
    switch,
    text,
    whole,
)
from quakefire.core.base.table import Table, objects
from quakefire.core.base.units import Unit
from quakefire.core.base.values import texts
from quakefire.core.inputs.buildings.settings import ValueField, building_layer, currency
from quakefire.core.inputs.ground import GroundSettings
from quakefire.core.inputs.pipes import DiameterFields, MaterialFields
from quakefire.core.inputs.places import PlaceFields
from quakefire.core.models import behnamfar, rajabipour
from quakefire.core.spatial.shapes import LINE, POLYGON

RECORD, BY_PLACE = 0, 0  # the defaults of IGNITION_BASIS and LOSS_RULES
PAPER = "Rajabipour and Behnamfar 2016"
PGD_UNITS = (Unit("cm"), Unit("m", 100), Unit("in", units.CM_PER_INCH))
PIPE_IDS = ("pipe_id", "pipe", "asset_id", "facility_id", "id", "name")


def assumption(default: float | None, high: float, label: str, **more: Any) -> Any:
    """A number from 0 whose default has no source."""
    return number(default, 0, high, label, assumed=True, **more)


def row_names(table: Table, chosen: str | None, usual: Iterable[str]) -> np.ndarray:
    """What to call each row: the chosen field, a usual one that tells all rows apart, or its feature id."""
    for name in [table.find(chosen)] if chosen else map(table.named, usual):
        found = texts(table, name) if name else objects([])
        if chosen or len(set(found.tolist()) - {""}) == len(table):
            return np.where(found == "", objects(f"{table.row_word} {id}" for id in table.ids), found)
    return objects(map(str, table.ids.tolist()))


def _ignition_rate(default: float, what: str) -> Any:
    help = f"ν in Eq. 15 and Table 2 of {PAPER}. Eight times the value halves the time to ignition."
    return assumption(default, inf, f"Ignition: how readily gas ignites at {what}", above=True, help=help)


@dataclass(frozen=True)
class PipeId(Settings):
    """The field that names the pipes."""

    pipe_id: str | None = field(
        "pipes", "Pipes: id", PIPE_IDS, help="Names the pipes in tables and the report."
    )


@dataclass(frozen=True)
class LeakRatio(Settings):
    """The leaks to assume where only breaks are given."""

    leaks_per_break: float = assumption(
        rajabipour.LEAKS_PER_BREAK,
        inf,
        "Leaks per break",
        help=f"Used where only the chance of a break is given. Table 7 of {PAPER} implies a quarter.",
    )


@dataclass(frozen=True)
class SparkSettings(Settings):
    """The constants of ignition that do not depend on the kind of escape."""

    k: float = assumption(
        behnamfar.K,
        1,
        "Ignition: chance that one spark fails to light the gas",
        above=True,
        below=True,
        help=f"k in Eq. 15 and Table 2 of {PAPER}.",
    )
    p_plume: float = assumption(
        behnamfar.P_PLUME,
        1,
        "Ignition: chance of weather in which gas can ignite",
        help=f"p_p in Eq. 18 of {PAPER}: the share of days on which a flammable plume forms.",
    )


@dataclass(frozen=True)
class DamageSettings(MaterialFields, GroundSettings, LeakRatio):
    """The pipes, with their shaking, their ages or the user's own chances."""

    pipes: Table = layer("Gas pipes", LINE)
    age_table: Table | None = layer(
        "Chance of a break by age",
        optional=True,
        points=False,
        help="A row for each pipe id or material, and a column for each band of ages, such as 'Year 0-5'.",
    )

    pgd_field: str | None = field(
        "pipes",
        "Ground displacement: your own field",
        help="The permanent ground displacement (PGD). It adds to that of liquefaction.",
    )
    pgd_unit: int = choice([unit.name for unit in PGD_UNITS], "Ground displacement: unit")
    p_ground: str | None = field(
        "pipes",
        "Ground displacement: its chance",
        help="It runs from 0 to 1. If it is empty, the displacement is certain.",
    )

    age_key: str | None = field(
        "pipes",
        "Ages: the field that names the table's rows",
        help="If empty, the field named as the table's first column.",
    )
    age_percent: bool = switch(
        False, "Ages: the table is in percent", help="Not needed if its headings hold a %."
    )
    age_length: float | None = number(
        None,
        0,
        inf,
        "Ages: length of pipe that the figures are for",
        unit="m",
        above=True,
        help=f"If empty, each figure is for a whole pipe, as in Table 6 of {PAPER}.",
    )
    year: int | None = whole(
        None, 1800, 2300, "Ages: year of the earthquake", help="If it is empty, the present year is used."
    )
    age: str | None = field(
        "pipes", "Ages: age in years, in place of the year laid", ("age_yr", "age", "age_years", "pipe_age")
    )
    pipe_age: float | None = number(None, 0, inf, "Ages: one age for every pipe", unit="years")

    p_break: str | None = field("pipes", "Own chance of a break, in place of shaking", help="From 0 to 1.")
    p_leak: str | None = field("pipes", "Own chance of a leak with no break", help="From 0 to 1.")

    def check(self) -> None:
        super().check()
        for needs, needed in (("p_leak", "p_break"), ("p_ground", "pgd_field")):
            if getattr(self, needs) and not getattr(self, needed):
                raise InputError(
                    f"`{needs.upper()}` is given without `{needed.upper()}`. Give both or neither."
                )


@dataclass(frozen=True)
class SupplySettings(PipeId, PlaceFields):
    """The pipes, their sources, and how their ends are joined."""

    pipes: Table = layer(
        "Gas pipes", points=False, help="Lines from 'Pipe damage', or a table with node ids."
    )
    sources: Table = layer("Where gas enters", help="Points at pipe ends, or a table of node ids.")
    p_break: str | None = field("pipes", "Pipes: chance of a break", ["p_break"], main=True)
    tolerance: float = number(0.1, 0, inf, "Join line ends within", unit="m", main=True)
    from_node: str | None = field("pipes", "Pipes: node id at one end", help="In place of the line ends.")
    to_node: str | None = field("pipes", "Pipes: node id at the other end")
    source_node: str | None = field(
        "sources",
        "Sources: node id",
        ("node_id", "node", "junction_id", "junction", "id"),
        help="Points are tied by place unless this is given.",
    )
    source_distance: float = number(10.0, 0, inf, "Sources: farthest from a pipe end", unit="m")
    cut_size: int = whole(
        2,
        1,
        8,
        "Breaks that cut off others: most pipes in a set",
        help="The size of the largest minimal cut set that is listed.",
    )
    cut_count: int = whole(1000, 1, LARGEST_WHOLE, "Breaks that cut off others: most sets of each size")
    runs: int | None = whole(
        None,
        100,
        LARGEST_WHOLE,
        "Runs",
        help="Only meshes too large to solve exactly are sampled. If this is empty, they get "
        "2,000 to 200,000 runs, by their size.",
    )
    seed: int = seed()

    def check(self) -> None:
        if bool(self.from_node) != bool(self.to_node) or (self.source_node and not self.from_node):
            raise InputError(
                "Node ids need both `FROM_NODE` and `TO_NODE`. Give the two, or leave all three empty."
            )
        if self.from_node and self.from_node == self.to_node:
            raise InputError("`FROM_NODE` and `TO_NODE` are the same field. Choose one for each end.")


@dataclass(frozen=True)
class LossSettings(DiameterFields, SparkSettings, PipeId, LeakRatio, ValueField, PlaceFields):
    """The pipes, buildings and regions, with the prices, the timing of ignition and the spread of a fire."""

    pipes: Table = layer("Pipes, from 'Gas supply'", LINE)
    buildings: Table | None = building_layer("Buildings, from 'Building collapse'", optional=True)
    regions: Table | None = layer(
        "Regions", POLYGON, optional=True, help="If empty, the ground nearest each main."
    )
    time: float = number(60.0, 0, inf, "Count the losses after", unit="minutes", above=True, main=True)
    currency: str = currency()
    shutoff_min: float | None = number(
        None,
        0,
        inf,
        "Close the mains after",
        unit="minutes",
        main=True,
        help="No gas ignites later, and fires that have started burn on. If empty, nobody closes them.",
    )
    ignition_basis: int = choice(
        {"record": "The record of past earthquakes", "paper": "The paper's example constants"},
        "Number of gas fires follows",
        main=True,
        help="The record makes gas fires 41 in 154 of the fires that the buildings' p_ig_bldg expects (Table 10 of "
        f"Khorasani, Gernay and Garlock 2017). Without that field, the constants of {PAPER} apply, with a warning.",
    )
    # Round placeholders: neither paper prints a price.
    cost_outage: float = assumption(500.0, inf, "Cost of a building without gas", main=True)
    cost_main: float = assumption(300.0, inf, "Cost of replacing a meter of main", main=True)
    cost_consumer: float = assumption(2000.0, inf, "Cost of repairing a house connection", main=True)
    cost_regulator: float = assumption(1000.0, inf, "Cost of a broken regulator", main=True)
    repair_length: float = assumption(
        10.0, inf, "Main replaced at each repair", unit="m", above=True, help="Priced at `COST_MAIN`."
    )
    loss_rules: int = choice(
        {"place": "Where each break and fire is", "paper": "Whole mains and regions, as in the paper"},
        "Count the losses by",
        help=f"Under Eq. 18 to 38 of {PAPER}, a damaged main is replaced whole and cuts off all its customers, and a "
        "fire stops at its region's edge. The result then depends on how the pipes and regions are drawn.",
    )
    duration: float = number(
        120.0,
        0,
        inf,
        "Length of the curves",
        unit="minutes",
        above=True,
        help="The default is twice the time at which the losses are counted.",
    )

    p_break: str | None = field("pipes", "Pipes: chance of a break", ["p_break"])
    p_leak: str | None = field("pipes", "Pipes: chance of a leak with no break", ["p_leak"])
    p_unfed: str | None = field("pipes", "Pipes: chance of no supply", ["p_unfed"])
    pipe_role: str | None = field(
        "pipes",
        "Pipes: field that tells house connections from mains",
        ("pipe_role", "pipe_type", "role", "function", "type", "subtype", "class"),
    )
    consumer_values: str | None = text(
        None,
        "Pipes: its values for house connections",
        help="Separated by semicolons. If empty: service, house connection, lateral or consumer.",
    )
    consumer_length: float = assumption(
        15.0, inf, "Pipes: length of a house connection if none is drawn", unit="m"
    )
    reach: float = assumption(100.0, inf, "Pipes: farthest building that a main feeds", unit="m", above=True)
    region_id: str | None = field(
        "regions", "Regions: id", ("region_id", "region", "name", "district", "GEOID", "tract_id", "id")
    )

    default_value: float = assumption(300_000.0, inf, "Buildings: value if unknown")
    collapse_field: str | None = field("buildings", "Buildings: chance of collapse", ["p_collapse"])
    p_collapse: float | None = assumption(None, 1, "Buildings: chance of collapse if unknown")
    attached_share: float = assumption(
        rajabipour.ATTACHED_REGULATORS,
        1,
        "Buildings: share of collapses that break a regulator",
        help=f"Those on a wall that carries a roof; section 2.1.2 of {PAPER} takes half.",
    )
    # Text, since the field may be of either layer.
    building_count: str | None = text(
        None,
        "With no buildings: count field of the regions or mains",
        usual=("n_bldg", "buildings", "n_buildings", "num_buildings"),
    )

    nu_break: float = _ignition_rate(behnamfar.NU_BREAK, "a break")
    nu_leak: float = _ignition_rate(behnamfar.NU_LEAK, "a leak")
    nu_regulator: float = _ignition_rate(behnamfar.NU_REGULATOR, "a regulator")
    by_discharge: bool = switch(
        True,
        "Ignition: wider mains ignite sooner",
        help=f"Where the diameter is known, ν of a break and of a leak follows the discharge (section 2.3 of {PAPER}).",
    )
    pressure: float = assumption(
        400.0, 10_000, "Ignition: pressure in the mains", unit="kPa above the air's", above=True
    )
    reference_discharge: float = assumption(
        7.0,
        inf,
        "Ignition: discharge of a typical break",
        unit="kg/s",
        above=True,
        help="The one at which `NU_BREAK` holds. The default is about that of a 100 mm main at 400 kPa.",
    )

    growth: Table | None = layer(
        "Spread: burned area by time",
        optional=True,
        points=False,
        main=False,
        help="t_min and area_m2 of one fire, as the fire front writes them. If empty, a free front as set below.",
    )
    growth_group: str | None = text(
        None,
        "Spread: group field of the regions or mains",
        help="Its values pick each region's curve, by a column named group in that table.",
    )
    wind_speed: float = assumption(
        3.0, 60, "Spread: wind speed", unit="m/s", help=f"The default is that of the example in {PAPER}."
    )
    building_size: float = assumption(
        12.0,
        inf,
        "Spread: side of a typical building",
        unit="m",
        above=True,
        help=f"The default is that of the example in {PAPER}.",
    )
    building_gap: float = assumption(
        2.0,
        inf,
        "Spread: gap between buildings",
        unit="m",
        help=f"The default is that of the example in {PAPER}.",
    )
    resistant_share: float = assumption(
        0.1,
        1,
        "Spread: share of buildings that resist fire",
        help="The default is about California's share of noncombustible buildings.",
    )
