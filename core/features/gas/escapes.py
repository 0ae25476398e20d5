"""How many escapes of gas ignite, and how much sooner those of wide mains do."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from quakefire.core.base.notices import CRITICAL, Notices, count
from quakefire.core.base.values import probabilities
from quakefire.core.features.gas.settings import BY_PLACE, RECORD, LossSettings
from quakefire.core.features.gas.stock import ServedArea
from quakefire.core.inputs.pipes import read_diameters
from quakefire.core.models.orifice import discharge_kg_s

# In seven California earthquakes: Table 10 of Khorasani, Gernay and Garlock 2017.
GAS_FIRES, ALL_FIRES = 41, 154


class IgnitionChance(NamedTuple):
    """The chance that an escape of gas ever ignites, in two factors."""

    weather: float  # p_p, which all escapes have in common
    each: float  # drawn for each by itself


def fires_of_all_causes(served: ServedArea, notices: Notices) -> float | None:
    """What `p_ig_bldg` expects of the network's customers, or None where the paper's constants apply."""
    settings, table = served.settings, served.settings.buildings
    if settings.ignition_basis != RECORD:
        return None
    field = table.named("p_ig_bldg") if table else None
    # The paper's rules know nothing of the network outside the regions.
    rows = served.stock.rows[(served.stock.customers.region >= 0) | (settings.loss_rules == BY_PLACE)]
    chance = probabilities(table, field)[rows] if table and field else np.array([np.nan])
    if table is None or np.isnan(chance).all():
        notices.warn(
            "No building has a chance of a fire (p_ig_bldg), so the number of gas fires rests on the paper's example "
            "constants. They can give several times the fires of all causes together. Give 'Building collapse' the "
            "census tracts, or run it on the buildings of 'Ignition risk'.",
            severity=CRITICAL,
        )
        return None
    if np.isnan(chance).any():
        unknown = np.isin(np.arange(len(table)), rows[np.isnan(chance)])
        notices.warn(
            f"'{table.name}', field '{field}', {table.where(unknown)}: {count(unknown.sum(), 'customer')} of "
            f"{len(rows):,} with no chance of a fire. They add no gas fires, so the total is too low. Give tracts "
            "that cover them.",
            at=(table, unknown),
        )
    return float(np.nansum(chance))


def ignition_chance(
    served: ServedArea, escapes: float, all_fires: float | None, notices: Notices
) -> IgnitionChance:
    """One chance for the whole network, so that its damage still says where and when."""
    if all_fires is None:
        notices.assume(
            f"Every escape of gas ignites in the end, in the {served.settings.p_plume:.0%} of weather that allows it "
            "(`P_PLUME`). That is the paper's example, not a measurement."
        )
        return IgnitionChance(served.settings.p_plume, 1.0)
    target = all_fires * GAS_FIRES / ALL_FIRES
    if target > escapes:
        notices.warn(
            f"The record expects {target:.3g} gas fires, but gas escapes at only {escapes:.3g} places of this network, "
            "and each was taken to ignite. The other fires would start indoors, and are not counted. Check that the "
            "pipe damage and the chance of a fire are for one earthquake."
        )
        return IgnitionChance(1.0, 1.0)
    each = target / escapes if escapes else 0.0
    notices.assume(
        f"Gas causes {GAS_FIRES} in {ALL_FIRES} fires, as in seven California earthquakes (`IGNITION_BASIS`): "
        f"{target:.3g} of the {all_fires:.3g} that p_ig_bldg expects of the network's customers. So each of the "
        f"{escapes:.3g} escapes of gas ignites in the end with a chance of {each:.2g}, whatever `P_PLUME` is."
    )
    return IgnitionChance(1.0, each)


MOST_SIZES = 16  # each takes its own pass over the ground, so more are rounded to as many


def relative_discharge(settings: LossSettings, is_main: np.ndarray, notices: Notices) -> np.ndarray:
    """By pipe: the discharge of a break over REFERENCE_DISCHARGE, and 1 where the diameter is unknown."""
    table, ratio = settings.pipes, np.ones(len(is_main))
    field = settings.find("diameter") if settings.by_discharge else None
    if not field:
        return ratio
    diameter = read_diameters(table, settings, is_main, notices)
    known = ~np.isnan(diameter)
    unknown = is_main & ~known
    if unknown.any():
        notices.warn(
            f"'{table.name}', field '{field}', {table.where(unknown)}: {count(unknown.sum(), 'main')} with no credible "
            "diameter, taken to ignite as a typical one. Fill it in, or set `DIAMETER_UNIT`."
        )
    if known.any():
        ratio[known] = (
            discharge_kg_s(_rounded(diameter[known]), settings.pressure) / settings.reference_discharge
        )
        notices.assume(
            f"Mains of {1000 * diameter[known].min():.0f} to {1000 * diameter[known].max():.0f} mm ('{field}') ignite "
            f"{ratio[known].min():.2g} to {ratio[known].max():.2g} times as readily as a typical one: as their "
            f"discharge at {settings.pressure:g} kPa (`PRESSURE`) is to {settings.reference_discharge:g} kg/s "
            "(`REFERENCE_DISCHARGE`)."
        )
    return ratio


def _rounded(diameter: np.ndarray) -> np.ndarray:
    if len(np.unique(diameter)) <= MOST_SIZES:
        return diameter
    step = np.log(diameter.max() / diameter.min()) / (MOST_SIZES - 1)
    return diameter.min() * np.exp(step * np.round(np.log(diameter / diameter.min()) / step))
