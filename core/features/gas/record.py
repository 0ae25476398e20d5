"""How many escapes of gas ignite: by the record of past earthquakes, or by the paper's example."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.notices import GRAVE, Notices, count
from quakefire.core.base.values import probabilities
from quakefire.core.features.gas.rules import Lighting, Town
from quakefire.core.features.gas.settings import BY_PLACE, RECORD

GAS_FIRES, ALL_FIRES = (
    41,
    154,
)  # in seven California earthquakes: Table 10 of Khorasani, Gernay and Garlock 2017


def fires_of_all_causes(town: Town, notices: Notices) -> float | None:
    """What `p_ig_bldg` expects of the network's customers, or None where the paper's constants apply."""
    settings, table = town.settings, town.settings.buildings
    if settings.ignition_basis != RECORD:
        return None
    field = table.named("p_ig_bldg") if table else None
    # The paper's rules know nothing of the network outside the regions.
    rows = town.stock.rows[(town.stock.customers.region >= 0) | (settings.loss_rules == BY_PLACE)]
    chance = probabilities(table, field)[rows] if table and field else np.array([np.nan])
    if table is None or np.isnan(chance).all():
        notices.warn(
            "No building has a chance of a fire (p_ig_bldg), so the number of gas fires rests on the paper's example "
            "constants. They can give several times the fires of all causes together. Give 'Building collapse' the "
            "census tracts, or run it on the buildings of 'Ignition risk'.",
            harm=GRAVE,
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


def lighting(town: Town, escapes: float, all_fires: float | None, notices: Notices) -> Lighting:
    """One chance for the whole network, so that its damage still says where and when."""
    if all_fires is None:
        notices.assume(
            f"Every escape of gas ignites in the end, in the {town.settings.p_plume:.0%} of weather that allows it "
            "(`P_PLUME`). That is the paper's example, not a measurement."
        )
        return Lighting(town.settings.p_plume, 1.0)
    target = all_fires * GAS_FIRES / ALL_FIRES
    if target > escapes:
        notices.warn(
            f"The record expects {target:.3g} gas fires, but gas escapes at only {escapes:.3g} places of this network, "
            "and each was taken to ignite. The other fires would start indoors, and are not counted. Check that the "
            "pipe damage and the chance of a fire are for one earthquake."
        )
        return Lighting(1.0, 1.0)
    each = target / escapes if escapes else 0.0
    notices.assume(
        f"Gas causes {GAS_FIRES} in {ALL_FIRES} fires, as in seven California earthquakes (`IGNITION_BASIS`): "
        f"{target:.3g} of the {all_fires:.3g} that p_ig_bldg expects of the network's customers. So each of the "
        f"{escapes:.3g} escapes of gas ignites in the end with a chance of {each:.2g}, whatever `P_PLUME` is."
    )
    return Lighting(1.0, each)
