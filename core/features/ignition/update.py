"""The fires still to come, given those reported so far."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.libraries import spatial
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.settings import layer, number, whole
from quakefire.core.base.table import Columns, Table
from quakefire.core.features.ignition.exposure import state_unknown
from quakefire.core.features.ignition.forecast import Forecast, forecast_of, mean_by_tract
from quakefire.core.features.ignition.places import TractPlaces, result_places
from quakefire.core.inputs.places import PlaceFields, read_places
from quakefire.core.inputs.tracts.reader import Tracts, read_tracts, result_layer
from quakefire.core.inputs.uncertainty import EventShape, StartTimes, read_uncertainty
from quakefire.core.models.event_factor import Uncertainty
from quakefire.core.spatial import geodesy, overlay
from quakefire.core.spatial.coordinates import describe_extent, shapes_of
from quakefire.core.spatial.shapes import POINT

SAME_FIRE_M = 25  # reports this close may be of one fire
SURPRISE = 0.005  # a count so far into either tail calls the inputs into question


@dataclass(frozen=True)
class UpdateSettings(EventShape, StartTimes, PlaceFields):
    tracts: Table = result_layer()
    fires: Table | None = layer(
        "Reported fires, in place of a count",
        optional=True,
        help="One point a fire, or a table with longitude and latitude columns.",
    )
    reported: int | None = whole(
        None,
        0,
        1_000_000,
        "Fires reported so far",
        main=True,
        help="Structure fires that the earthquake started within these tracts, each counted once.",
    )
    elapsed: float | None = number(None, 0, np.inf, "Time since the earthquake", unit="minutes", main=True)
    share_reported: float | None = number(
        None,
        0,
        1,
        "Share of all fires that should have been reported by now",
        help="In place of the time and the assumed start times. Lower it where calls are not getting through.",
    )

    def check(self) -> None:
        super().check()
        if (self.reported is None) == (self.fires is None):
            raise InputError("Give the fires so far in just one of `REPORTED` and `FIRES`. 0 is a count too.")
        if self.elapsed is None and self.share_reported is None:
            raise InputError("Give the minutes since the earthquake in `ELAPSED`, or else `SHARE_REPORTED`.")


@dataclass(frozen=True)
class Update:
    tracts: Tracts
    before: Forecast
    uncertainty: Uncertainty  # given the reports
    elapsed: float | None  # None where the share was given
    share: float  # of all fires, due by now
    more: np.ndarray  # by tract
    located: np.ndarray | None  # the reported fires by tract, where they were points
    notices: Notices
    places: TractPlaces

    @property
    def still_to_come(self) -> float:
        return float(np.nansum(self.more))

    def range(self) -> tuple[int, int]:
        return self.uncertainty.range(self.before.mean * (1 - self.share))

    def columns(self) -> Columns:
        tracts, columns = self.tracts, {"exp_more": self.tracts.divide(self.more)}
        if self.located is not None or tracts.table.named("n_reported"):
            located = np.full(len(tracts), np.nan) if self.located is None else self.located
            columns["n_reported"] = tracts.divide(located)
        return {**columns, "flags": tracts.flags.column()}


def update_forecast(settings: UpdateSettings, notices: Notices) -> Update:
    """The reports tell how bad this earthquake is, and so scale every tract alike."""
    tracts = read_tracts(settings.tracts, None, notices)
    mean = mean_by_tract(tracts)
    state_unknown(tracts, np.isnan(mean), notices)
    uncertainty = read_uncertainty(tracts.table, notices, settings.event_shape)
    before, share = forecast_of(tracts, uncertainty), _share(settings, notices)
    if settings.fires is None:
        located, reported = None, settings.reported or 0
        notices.assume(
            f"The {count(reported, 'fire')} reported (`REPORTED`) are all those within the "
            f"{count(before.known, 'tract')} with a result, and none from outside them."
        )
    else:
        located = _locate(settings.fires, tracts, ~np.isnan(mean), notices)
        reported = int(np.nansum(located))
    due = before.mean * share
    if reported and not share:
        raise InputError(
            f"{count(reported, 'fire')} were reported, but none can have been due yet. Give `ELAPSED` in minutes, "
            "or `SHARE_REPORTED`, above 0."
        )
    if reported and not before.mean:
        raise InputError(
            f"'{tracts.table.name}' expects no fires at all, so {reported:,} reported cannot scale it. Its shaking "
            "is probably too low: run 'Ignition risk' again on the newest ShakeMap."
        )
    _check_surprise(uncertainty, reported, due, notices)
    given = uncertainty.given(reported, due)
    more = mean * (1 - share) * given.mean_factor()
    elapsed = settings.elapsed if settings.share_reported is None else None
    places = result_places(tracts, read_places(settings, notices))
    return Update(tracts, before, given, elapsed, share, more, located, notices, places)


def _share(settings: UpdateSettings, notices: Notices) -> float:
    if settings.share_reported is not None:
        if settings.elapsed is not None:
            notices.warn("`ELAPSED` was not used, since `SHARE_REPORTED` is given.")
        notices.assume(f"{settings.share_reported:.0%} of all fires were due by now (`SHARE_REPORTED`).")
        return settings.share_reported
    share = float(settings.start_curve(notices).share_by(settings.elapsed or 0))
    notices.assume(
        f"After {settings.elapsed:,g} minutes {share:.0%} of all fires have started, and each was reported at once. "
        "If reports lag, more are to come than this says: give a lower `SHARE_REPORTED`."
    )
    return share


def _locate(fires: Table, tracts: Tracts, known: np.ndarray, notices: Notices) -> np.ndarray:
    """The fires in each tract, or NaN where it has no result."""
    for table in (fires, tracts.table):
        if table.shapes is None:
            raise InputError(
                f"'{table.name}' has no geometry, so no fire can be placed. Give `REPORTED` instead."
            )
    polygons = tracts.outlines(np.arange(len(tracts)))
    points, row = shapes_of(fires, notices, POINT).parts()
    tract = overlay.locate(points.xy, polygons)
    counted = np.append(known, False)[tract]
    if not counted.any():
        raise InputError(
            f"No fire of '{fires.name}' ({describe_extent(points.extent())}) lies in a tract with a result "
            f"({describe_extent(polygons.extent())}). Check both layers and their CRS."
        )
    rows = np.arange(len(fires))
    for lost, why in (
        (~np.isin(rows, row), "with no place"),
        (np.isin(rows, row[~counted]), "outside the tracts that have a result"),
    ):
        if lost.any():
            notices.warn(
                f"'{fires.name}', {fires.where(lost)}: {count(lost.sum(), 'fire')} {why}, not counted."
            )
    positions = geodesy.earth_centred(points.xy[counted])
    close = spatial.cKDTree(positions).query(positions, 2)[0][:, 1] < SAME_FIRE_M
    if close.any():
        notices.warn(
            f"'{fires.name}', {fires.where(np.isin(rows, row[counted][close]))}: within {SAME_FIRE_M} m of another "
            "fire, and each was counted. Remove second reports of one fire, and fires that spread from another."
        )
    return np.where(known, np.bincount(tract[counted], minlength=len(tracts)), np.nan)


def _check_surprise(uncertainty: Uncertainty, reported: int, due: float, notices: Notices) -> None:
    if reported > uncertainty.quantile(1 - SURPRISE, due):
        notices.warn(
            f"{count(reported, 'fire')} is far more than the {due:.2g} that were due by now. Check that `ELAPSED` is "
            "in minutes, that each fire is counted once, and whether USGS has revised the ShakeMap. If all is right, "
            "this earthquake is worse than the model allows for, and the figure to come is too low."
        )
    elif reported < uncertainty.quantile(SURPRISE, due):
        notices.warn(
            f"{count(reported, 'fire')} is far fewer than the {due:,.0f} that were due by now. If calls are not "
            "getting through, or the count covers only part of these tracts, the figure to come is too low."
        )
