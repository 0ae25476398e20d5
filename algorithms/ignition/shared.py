"""The parameters that the main job and its steps have in common."""

from __future__ import annotations

from quakefire.algorithms.base import Parameters
from quakefire.core.inputs.floor_area import AREA_UNITS
from quakefire.core.jobs.ignition.settings import IgnitionSettings
from quakefire.core.models.khorasani import CLASS_NAMES

DETECTED = "Detected from the usual names if empty."
DEFAULTS = IgnitionSettings
MODEL_LIMITS = (
    "The model (Khorasani, Gernay and Garlock 2017) was fitted on census tracts in seven California "
    "earthquakes. It does not apply to blocks or counties, is zero up to 0.08 g, and is flagged above 0.655 g. "
    "It counts fires that start, not buildings that burn."
)


def add_coefficients(add: Parameters) -> None:
    with add.advanced():
        help = "A file saved by a calibration. If empty, the published coefficients."
        add.file("COEFFICIENTS", "Local coefficients", "Coefficient files (*.json)", help=help)


def add_buildings(add: Parameters, optional: bool = False) -> None:
    help = "Points, footprints, or a table with longitude and latitude columns."
    add.layer("BUILDINGS", "Buildings", optional=optional, help=help)


def add_construction(add: Parameters) -> None:
    with add.advanced():
        help = f"Hazus codes, NSI letters or words. {DETECTED}"
        add.field("BUILDING_TYPE", "Buildings: construction", "BUILDINGS", help=help)
        help = "Your own codes, such as 'V-B=W; II-A=NC; park=MH'."
        add.text("TYPE_MAPPING", "Buildings: classes of your own codes", help=help)
        add.choice("DEFAULT_TYPE", "Buildings: class if unknown (assumption)", CLASS_NAMES)


def add_floor_area(add: Parameters) -> None:
    with add.advanced():
        help = "Detected if empty. Without it, the footprint times the storeys."
        add.field("BUILDING_AREA", "Buildings: floor area", "BUILDINGS", help=help)
        add.choice("BUILDING_AREA_UNIT", "Buildings: unit of floor area", AREA_UNITS)
        add.field("STOREYS", "Buildings: storeys", "BUILDINGS", help=DETECTED)
        add.number(
            "DEFAULT_STOREYS", "Buildings: storeys if unknown (assumption)", DEFAULTS.default_storeys, 1
        )
