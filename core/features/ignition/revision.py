"""What changed between two results, as when USGS revises a ShakeMap."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.settings import layer
from quakefire.core.base.table import Columns, Table
from quakefire.core.features.ignition.forecast import Forecast, forecast_of, mean_by_tract, tract_model
from quakefire.core.features.ignition.places import TractPlaces, result_places
from quakefire.core.features.ignition.scatter import positions_km
from quakefire.core.inputs.earthquake import Earthquake, stored_earthquake
from quakefire.core.inputs.places import PlaceFields, read_places
from quakefire.core.inputs.tracts import ids as tract_ids
from quakefire.core.inputs.tracts.reader import Tracts, read_tracts
from quakefire.core.inputs.uncertainty import read_uncertainty

FLAGS = ("unknown_before", "unknown_after", "stock_changed")
MOVED_KM = 1.0  # further than two drawings of one tract put its center, unless it is large
OTHER_STOCK = 0.01  # a larger share is no rounding


@dataclass(frozen=True)
class RevisionSettings(PlaceFields):
    """The settings of 'Compare two runs'."""

    before: Table = layer("Tracts of the earlier run", points=False)
    after: Table = layer("Tracts of the later run", points=False)


@dataclass(frozen=True)
class Revision:
    """Arrays are by tract of the later run, with NaN where a run has no result."""

    tracts: Tracts
    earthquakes: tuple[Earthquake, Earthquake]  # of the earlier and the later run
    layers: tuple[str, str]  # the names of their layers
    before: Forecast
    after: Forecast
    mean_before: float  # the headline's fires, over the tracts that both runs know
    mean_after: float
    fires_before: np.ndarray
    fires_after: np.ndarray
    pga_before: np.ndarray
    pga_after: np.ndarray
    notices: Notices
    places: TractPlaces

    @property
    def changes(self) -> np.ndarray:
        """The later fires less the earlier, by tract."""
        return self.fires_after - self.fires_before

    @property
    def change(self) -> float:
        """The total change, over the tracts that both runs know."""
        return float(np.nansum(self.changes))

    def columns(self) -> Columns:
        """Returns the fields to add to the later run's features."""
        tracts = self.tracts
        return {
            "exp_before": tracts.divide(self.fires_before),
            "exp_change": tracts.divide(self.changes),
            "pga_change": (self.pga_after - self.pga_before)[tracts.tract],
            "flags": tracts.flags.column(),
        }


def compare_runs(settings: RevisionSettings, notices: Notices) -> Revision:
    """Returns what changed. Tracts are matched by id, so the layers may differ in order, CRS and parts."""
    old, new = (read_tracts(table, None, notices) for table in (settings.before, settings.after))
    old_fires, new_fires = (tracts.total(tracts.values("exp_ign")) for tracts in (old, new))
    partner = tract_ids.match(list(new.ids), old.ids)

    def earlier(values: np.ndarray) -> np.ndarray:
        return np.append(values, np.nan)[partner]

    both = ~np.isnan(earlier(old_fires) + new_fires)
    if not both.any():
        raise InputError(
            f"No tract has a result in both '{old.table.name}' (ids such as '{old.ids[0]}') and '{new.table.name}' "
            f"(such as '{new.ids[0]}'). Give two runs on the same tracts."
        )
    _check_same_ground(old, new, partner)
    new.flags.drop(*FLAGS)
    new.flag("unknown_before", np.isnan(earlier(old_fires)))
    new.flag("unknown_after", np.isnan(new_fires))
    gained, lost = (
        ~np.isnan(new_fires) & ~both,
        ~np.isnan(old_fires) & ~np.isin(np.arange(len(old)), partner[both]),
    )
    for tracts, fires, alone, which in ((new, new_fires, gained, "later"), (old, old_fires, lost, "earlier")):
        if alone.any():
            notices.warn(
                f"The layers have {tracts.naming(alone)} with a result only in the {which} run, '{tracts.table.name}'. "
                f"Their {fires[alone].sum():.3g} expected fires are in its total, but not in the change."
            )
    pga_before, pga_after = earlier(_by_tract(old, "pga_g")), _by_tract(new, "pga_g")
    restocked = np.zeros(len(new), bool)
    for name in ("pop_km2", "floor_kft2"):
        was, now = earlier(_by_tract(old, name)), _by_tract(new, name)
        restocked |= both & (np.abs(now - was) > OTHER_STOCK * np.maximum(was, now))
    new.warn(
        "stock_changed",
        restocked,
        notices,
        "with other people or buildings, so more than the shaking changed",
    )
    moved = np.abs(new_fires - earlier(old_fires)) > OTHER_STOCK * new_fires
    remodelled = moved & ~restocked & (np.abs(pga_after - pga_before) < 1e-6)
    if remodelled.any():
        notices.warn(
            f"{new.naming(remodelled)} changed though their shaking and stock did not, so the two runs had other "
            "settings or coefficients."
        )
    before, after = (
        forecast_of(tracts, tract_model(tracts, read_uncertainty(tracts.table, notices), notices))
        for tracts in (old, new)
    )
    return Revision(
        tracts=new,
        layers=(settings.before.name, settings.after.name),
        earthquakes=(stored_earthquake(old.table), stored_earthquake(new.table)),
        before=before,
        after=after,
        mean_before=float(np.nansum(earlier(mean_by_tract(old))[both])),
        mean_after=float(np.nansum(mean_by_tract(new)[both])),
        fires_before=earlier(old_fires),
        fires_after=new_fires,
        pga_before=pga_before,
        pga_after=pga_after,
        notices=notices,
        places=result_places(new, read_places(settings, notices)),
    )


def _by_tract(tracts: Tracts, name: str) -> np.ndarray:
    if not tracts.table.named(name):
        return np.full(len(tracts), np.nan)
    return (tracts.total if name == "floor_kft2" else tracts.mean)(tracts.values(name))


def _check_same_ground(old: Tracts, new: Tracts, partner: np.ndarray) -> None:
    """Layers without ids are numbered by feature, so equal ids do not prove equal tracts."""
    apart_km = np.linalg.norm(positions_km(new) - positions_km(old)[partner], axis=1)
    width_km = np.sqrt(np.maximum(new.total(new.area_m2), old.total(old.area_m2)[partner])) / 1000
    elsewhere = (partner >= 0) & (apart_km > np.maximum(width_km, MOVED_KM))
    if elsewhere.any():
        raise InputError(
            f"{new.naming(elsewhere)} of '{new.table.name}' lie elsewhere than those with the same ids in "
            f"'{old.table.name}'. Give two runs on the same tracts, with `TRACT_ID` set."
        )
