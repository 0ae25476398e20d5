"""How a tract's fires are shared among its buildings (Eq. 7 and 8)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from quakefire.core.base.notices import Notices, count
from quakefire.core.base.table import Columns, objects
from quakefire.core.features.ignition.exposure import Exposure, stored_exposure
from quakefire.core.features.ignition.forecast import mean_by_tract
from quakefire.core.inputs.buildings.record import BuildingStock
from quakefire.core.inputs.earthquake import stored_earthquake
from quakefire.core.inputs.shaking import reader as shaking_reader
from quakefire.core.inputs.tracts.data import Estimate
from quakefire.core.inputs.tracts.reader import Tracts
from quakefire.core.inputs.uncertainty import read_uncertainty, uncertainty_fields
from quakefire.core.models import kelly_tell, khorasani

EXPECTED = ("exp_w", "exp_mh", "exp_nc")
SIZE_POWER = round(kelly_tell.PUBLISHED.coefficients[2], 3)  # of the floor area, in their mean count of fires
# The flags of a tract that bear on its buildings' probabilities.
INHERITED = (
    *shaking_reader.FLAGS[1:],
    "no_population",
    "no_residents",
    "partly_covered",
    "beyond_data",
    "no_stock",
)
_USUAL_FT2 = Estimate.ft2_per_resident / Estimate.buildings_per_resident


def building_columns(
    buildings: BuildingStock, tracts: Tracts, fit: khorasani.Fit, by_size: bool, notices: Notices
) -> Columns:
    """Returns the fields to add to the buildings, from tracts that are an ignition result."""

    def of_tract(values: np.ndarray, otherwise: object = np.nan) -> np.ndarray:
        return _of_tract(buildings, values, otherwise)

    def of_type(by_type: np.ndarray) -> np.ndarray:
        return np.vstack([by_type, np.full(3, np.nan)])[buildings.tract, buildings.kind] * buildings.weight

    table, uncertainty = buildings.table, read_uncertainty(tracts.table, Notices())
    exposure = stored_exposure(tracts, tracts.mean(tracts.values("pga_g")))
    # The chances come from the expected ignitions, because p_ig_tr rounds to 1 under strong shaking.
    expected = np.column_stack([tracts.total(tracts.values(name)) for name in EXPECTED])
    p_tract, counts = tracts.mean(tracts.values("p_ig_tr")), exposure.counts
    with np.errstate(invalid="ignore", divide="ignore"):
        share = np.array(fit.type_factors) / (counts @ np.array(fit.type_factors))[:, None]
        by_type = np.where(counts > 0, expected / counts, expected.sum(axis=1)[:, None] * share)
        chance = mean_chance = of_type(np.minimum(by_type, p_tract[:, None]))
        if uncertainty.scenario:
            mean_chance = of_type(np.minimum(mean_by_tract(tracts)[:, None] * share, 1))
    sizes = size_factors(buildings, exposure, fit, notices) if by_size else None
    if sizes is not None:
        chance = _capped(buildings, chance * sizes, of_tract(p_tract) * buildings.weight)
        mean_chance = (
            _capped(buildings, mean_chance * sizes, buildings.weight) if uncertainty.scenario else chance
        )

    flags = buildings.flags
    for name in INHERITED:
        flags.add(name, of_tract(tracts.any(tracts.flags[name]), False))
    if flags["no_stock"].any():
        notices.warn(
            f"The chance is unknown for {count(flags['no_stock'].sum(), 'building')} in tracts whose stock is given "
            f"as zero ({table.where(flags['no_stock'])}). Correct the tracts' counts."
        )
    # Text is costly in a million rows, so buildings carry only what later tools need of the earthquake.
    earthquake = stored_earthquake(tracts.table)
    earthquake = replace(earthquake, version="", name=earthquake.name if earthquake.kind else "")
    kind = np.where(buildings.record.is_building, buildings.kind, -1)
    marked = sizes is not None or table.named("share_by")
    return {
        "tract_id": of_tract(tracts.ids, None),
        "bldg_class": objects([*khorasani.CLASSES, None])[kind],
        "pga_g": of_tract(exposure.pga_g),
        "p_ig_tr": of_tract(p_tract),
        "p_ig_bldg": chance,
        **({"share_by": np.full(len(table), int(sizes is not None))} if marked else {}),
        **uncertainty_fields(uncertainty, table, "p_ig_bldg", mean_chance),
        **earthquake.fields(table),
        "flags": flags.column(),
    }


def size_factors(
    buildings: BuildingStock, exposure: Exposure, fit: khorasani.Fit, notices: Notices
) -> np.ndarray | None:
    """Returns the factor on each building's chance for its floor area, or None if the layer gives no areas.

    The factors average 1 over each tract's whole stock, so its fires stay the same. The buildings that the layer
    lacks share the rest of the tract's floor area.
    """
    weight, tracts = buildings.weight, len(exposure.counts)
    with np.errstate(invalid="ignore", divide="ignore"):
        ft2 = buildings.floor_ft2 / weight
    known = np.isfinite(ft2) & (ft2 > 0)
    if not known.any():
        notices.warn(
            f"'{buildings.table.name}' gives no floor area, so its buildings share their tract's fires by "
            "construction alone (`SHARE_BY`). Name the field in `BUILDING_AREA`."
        )
        return None
    notices.assume(
        f"A building's share of its tract's fires grows as its floor area to the power {SIZE_POWER:g} (`SHARE_BY`), "
        "as the fires of whole towns do (Kelly and Tell 2011). A building of unknown size has the layer's median."
    )
    ft2 = np.where(known, ft2, np.median(ft2[known]))
    factors = np.array(fit.type_factors)
    by_class = weight * factors[buildings.kind]
    given = _by_tract(buildings, by_class, tracts)
    number, floor = exposure.counts.sum(axis=1), 1000 * exposure.floor_kft2
    missing = np.fmax(exposure.counts @ factors - given, 0)
    with np.errstate(invalid="ignore", divide="ignore"):
        left_ft2 = floor - _by_tract(buildings, weight * ft2, tracts)
        left_number = np.fmax(number - _by_tract(buildings, weight, tracts), 1)
        missing_ft2 = np.fmax(left_ft2 / left_number, np.fmin(floor / number, _USUAL_FT2))
        sized = _by_tract(buildings, by_class * ft2**SIZE_POWER, tracts) + missing * missing_ft2**SIZE_POWER
        average = np.where(sized > 0, sized / (given + missing), 1)
    return ft2**SIZE_POWER / _of_tract(buildings, average)


def _capped(buildings: BuildingStock, chance: np.ndarray, highest: np.ndarray) -> np.ndarray:
    """The chances, with whatever lies above `highest` passed on to the other buildings of the same tract."""
    tracts = buildings.tract.max(initial=0) + 1
    while (over := chance > highest).any():
        excess = _by_tract(buildings, np.where(over, chance - highest, 0), tracts)
        below = chance < highest
        rest = _by_tract(buildings, np.where(below, chance, 0), tracts)
        growth = 1 + _of_tract(buildings, excess / np.where(rest > 0, rest, np.inf))
        chance = np.where(below, chance * growth, np.minimum(chance, highest))
    return chance


def _by_tract(buildings: BuildingStock, values: np.ndarray, tracts: int) -> np.ndarray:
    return np.bincount(buildings.tract + 1, values, tracts + 1)[1:]


def _of_tract(buildings: BuildingStock, values: np.ndarray, otherwise: object = np.nan) -> np.ndarray:
    """By building: the value of its tract, or `otherwise` for a building in no tract."""
    return np.append(values, np.array([otherwise], values.dtype))[buildings.tract]
