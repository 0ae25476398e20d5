"""The inputs of the water supply."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from quakefire.core.base.errors import InputError
from quakefire.core.base.settings import (
    Crs,
    choice,
    field,
    file,
    layer,
    like,
    number,
    seed,
    special,
    switch,
    whole,
)
from quakefire.core.base.table import Table
from quakefire.core.inputs.ground import GroundSettings
from quakefire.core.inputs.pipes import ALA, MaterialFields
from quakefire.core.inputs.places import PlaceFields
from quakefire.core.models import hydrant_water
from quakefire.core.spatial.shapes import LINE, POINT, POLYGON

LITERS_PER_GALLON = 3.785411784
_VOLUME_FIELDS = (
    *(
        f"{stem}_{unit}"
        for unit in ("l", "liters", "litres", "gal", "gallons", "m3")
        for stem in ("volume", "vol", "capacity", "cap")
    ),
    *("liters", "litres", "gallons", "stored_l", "volume", "vol", "capacity"),
)


@dataclass(frozen=True)
class WaterSettings(GroundSettings, MaterialFields, PlaceFields):
    """Only the buildings and the shaking are needed. Each further layer sharpens the answer."""

    buildings: Table = layer(
        "Buildings", POINT, POLYGON, help="If they come from 'Ignition risk', the report counts fires too."
    )
    pipes: Table | None = layer(
        "Water mains",
        LINE,
        optional=True,
        help="If there are none, mains of one material are assumed wherever there are buildings.",
    )
    hydrants: Table | None = layer(
        "Hydrants", POINT, optional=True, help="A building with none within a hose lay gets no hydrant water."
    )
    cisterns: Table | None = layer(
        "Cisterns and drafting sites",
        POINT,
        POLYGON,
        optional=True,
        help="Give each cistern's volume. A drafting site has the volume 'unlimited', or a type such as 'drafting'.",
    )
    network: Any = file(
        "Hydraulic model (EPANET file)",
        "EPANET input files (*.inp)",
        main=True,
        help="The utility's model of its network. It needs the Python package epanet-plus.",
    )
    network_crs: Crs | None = special(
        "crs",
        "CRS of the hydraulic model",
        main=True,
        help="An EPANET file does not state its CRS. Leave this empty only for longitude and latitude.",
    )
    relation: int = like(
        GroundSettings,
        "relation",
        default=ALA,
        main=False,
        help="The repairs per kilometer follow FEMA's Hazus or the American Lifelines Alliance (ALA). Unlike the gas "
        "tool, this one defaults to ALA, which came closer to the repairs of water mains at Northridge.",
    )
    water_median: float = number(
        hydrant_water.MEDIAN_BREAKS_KM,
        0,
        100,
        "Hydrant curve: damage at which half of the hydrants are dry",
        unit="breaks per km",
        above=True,
        assumed=True,
        help="The default was fitted to hydraulic models, not to an earthquake. For household supply, use 0.1.",
    )
    water_beta: float = number(
        hydrant_water.BETA,
        0,
        10,
        "Hydrant curve: spread",
        above=True,
        assumed=True,
        help="The standard deviation of the logarithm of the breaks per km at which a hydrant fails.",
    )
    neighborhood: float = number(
        500.0,
        50,
        20_000,
        "Hydrant curve: distance within which breaks count",
        unit="m",
        assumed=True,
        help="The nearest breaks count most, and those at this distance do not count at all.",
    )
    hose_lay: float = number(
        300.0,
        0,
        5000,
        "Longest hose lay",
        unit="m",
        above=True,
        assumed=True,
        help="The straight distance from a building to the farthest hydrant or cistern that can serve it.",
    )
    volume: str | None = field("cisterns", "Cisterns: volume", _VOLUME_FIELDS)
    volume_unit: int = choice(
        {"detect": "Detect", "l": "Liters", "gal": "US gallons", "m3": "Cubic meters"},
        "Cisterns: unit of volume",
    )
    drain_minutes: float = number(
        30.0,
        0,
        1440,
        "Hydraulic model: time after the earthquake",
        unit="minutes",
        assumed=True,
        help="Tanks drain through the leaks until then, and nobody closes a valve.",
    )
    fire_flow: bool = switch(
        False,
        "Hydraulic model: also give the fire flow",
        help="The flow at 20 psi at each junction, in a typical damaged state. It takes minutes on a large model.",
    )
    runs: int = whole(
        200,
        1,
        100_000,
        "Hydraulic model: damaged states",
        help="Each state is a full hydraulic solution, so the default is lower than in the other tools.",
    )
    seed: int = seed()

    def check(self) -> None:
        """Refuses a fire flow without a network."""
        super().check()
        if self.fire_flow and not self.network:
            raise InputError("The fire flow needs a hydraulic model. Give `NETWORK`, or clear `FIRE_FLOW`.")
