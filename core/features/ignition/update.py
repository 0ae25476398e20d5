"""The fires still to come, given those reported so far."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.libraries import spatial
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.settings import number, whole
from quakefire.core.base.table import Columns, Table
from quakefire.core.features.ignition import wording
from quakefire.core.features.ignition.exposure import state_unknown
from quakefire.core.features.ignition.fire_model import FireModel, Reports
from quakefire.core.features.ignition.forecast import Forecast, forecast_of, mean_by_tract, tract_model
from quakefire.core.features.ignition.places import TractPlaces, result_places
from quakefire.core.inputs.earthquake import Earthquake, stored_earthquake
from quakefire.core.inputs.fires import FireLogFields, ReportedFires, fire_layer, read_fires
from quakefire.core.inputs.places import PlaceFields, read_places
from quakefire.core.inputs.tracts.reader import Tracts, read_tracts, result_layer
from quakefire.core.inputs.uncertainty import EventShape, Reporting, read_uncertainty
from quakefire.core.models.event_factor import Counts
from quakefire.core.models.start_times import ReportedShare
from quakefire.core.report.page import figure_text
from quakefire.core.spatial import geodesy, overlay
from quakefire.core.spatial.coordinates import describe_extent
from quakefire.core.spatial.shapes import Shapes

SAME_FIRE_M = 25  # reports this close may be of one fire
OTHER_TOWN_M = 20_000  # fires that are all this far from the tracts are of another place, or in another CRS
FAR_FEWER = 1 / 3  # of the fires that were due
SURPRISE = 0.005  # a count so far into either tail calls the inputs into question


@dataclass(frozen=True)
class UpdateSettings(EventShape, Reporting, FireLogFields, PlaceFields):
    """The settings of 'Update with reported fires'."""

    tracts: Table = result_layer()
    fires: Table | None = fire_layer("Reported fires, in place of a count")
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
        help="This replaces the time and the start times, and is taken as exact, which narrows the range.",
    )

    def check(self) -> None:
        super().check()
        if (self.reported is None) == (self.fires is None):
            raise InputError("Give the fires so far in just one of `REPORTED` and `FIRES`. 0 is a count too.")
        if self.elapsed is None and self.share_reported is None:
            raise InputError("Give the minutes since the earthquake in `ELAPSED`, or else `SHARE_REPORTED`.")


@dataclass(frozen=True)
class Update:
    """A forecast that has been corrected by the fires reported so far."""

    tracts: Tracts
    earthquake: Earthquake
    before: Forecast
    model: FireModel  # of the fires to come, by tract
    counted: int  # the reported fires
    due: float  # the fires that the forecast expected to have started by now
    elapsed: float | None  # None where the share was given
    more: np.ndarray  # the fires to come by tract, with NaN where unknown
    located: np.ndarray | None  # the reported fires by tract, where they had places
    lonlat: np.ndarray  # (n, 2), of the reported fires that have a place
    notices: Notices
    places: TractPlaces

    @property
    def still_to_come(self) -> float:
        """The mean number of fires that have not started yet or have not been reported."""
        return float(np.nansum(self.more))

    @property
    def lag_message(self) -> str:
        """A caution to show with the answer if far fewer fires are reported than were due, or else ''."""
        by_chance = 1 - Counts.poisson(self.due).more_than(self.counted)
        if self.counted > FAR_FEWER * self.due or by_chance > SURPRISE or not self.still_to_come:
            return ""
        advice = "so plan on the upper end of the range"
        if not self.allows_for_lag:
            advice = "and the range does not allow for them"
        return (
            f"Reports may lag: the count is {self.counted:,}, and {wording.fires(self.due)} were due by now. If calls "
            f"are not getting through, many fires may be burning unreported, {advice}."
        )

    @property
    def allows_for_lag(self) -> bool:
        """Whether the range covers the case that most of the fires that have started are still unreported."""
        reports = self.model.reports
        return reports is not None and bool(
            (reports.share.reported < FAR_FEWER * reports.share.started).any()
        )

    def range(self) -> tuple[int, int]:
        """Returns the 90% range of the fires still to come."""
        return self.model.total.range()

    def columns(self) -> Columns:
        """Returns the fields to add to the tracts' features."""
        tracts, columns = self.tracts, {"exp_more": self.tracts.divide(self.more)}
        if self.located is not None or tracts.table.named("n_reported"):
            located = np.full(len(tracts), np.nan) if self.located is None else self.located
            columns["n_reported"] = tracts.divide(located)
        return {**columns, "flags": tracts.flags.column()}


def update_forecast(settings: UpdateSettings, notices: Notices, fires: ReportedFires | None = None) -> Update:
    """Returns the fires still to come. The number reported decides how many, and their places decide where.

    `fires` is for a caller that has read the log already.
    """
    tracts = read_tracts(settings.tracts, None, notices)
    unknown = np.isnan(mean_by_tract(tracts))
    state_unknown(tracts, unknown, notices)
    model = tract_model(tracts, read_uncertainty(tracts.table, notices, settings), notices)
    before, share = forecast_of(tracts, model), _share(settings, notices)
    earthquake = stored_earthquake(tracts.table)
    if fires is None and settings.fires is not None:
        fires = read_fires(
            settings.fires, settings, notices, event_time=earthquake.time, until_min=settings.elapsed
        )
    if fires is None:
        counted, lonlat, located = settings.reported or 0, np.empty((0, 2)), None
        notices.assume(
            f"The {count(counted, 'fire')} reported (`REPORTED`) are all those within the "
            f"{count(before.known, 'tract')} with a result, and none from outside them."
        )
    else:
        lonlat, located = _locate(fires, tracts, ~unknown, notices)
        counted = len(lonlat)
    if counted and not share.started_on_average:
        raise InputError(
            f"{count(counted, 'fire')} were reported, but none can have been due yet. Give `ELAPSED` in minutes, "
            "or `SHARE_REPORTED`, above 0."
        )
    if counted and not before.mean:
        raise InputError(
            f"'{tracts.table.name}' expects no fires at all, so {counted:,} reported cannot scale it. Its shaking "
            "is probably too low: run 'Ignition risk' again on the newest ShakeMap."
        )
    updated = model.given(Reports(counted, lonlat, share))
    update = Update(
        tracts=tracts,
        earthquake=earthquake,
        before=before,
        model=updated,
        counted=counted,
        due=before.mean * share.started_on_average,
        elapsed=settings.elapsed if settings.share_reported is None else None,
        more=np.where(unknown, np.nan, updated.expected),
        located=located,
        lonlat=lonlat[~np.isnan(lonlat[:, 0])],
        notices=notices,
        places=result_places(tracts, read_places(settings, notices)),
    )
    _warn_of_surprise(update, model.total, share.started_on_average, notices)
    return update


def _share(settings: UpdateSettings, notices: Notices) -> ReportedShare:
    if settings.share_reported is None:
        return settings.reported_share(settings.elapsed or 0, notices)
    notices.assume(f"Exactly {settings.share_reported:.0%} of all fires were due by now (`SHARE_REPORTED`).")
    if settings.elapsed is not None:
        notices.warn("`ELAPSED` was not used, since `SHARE_REPORTED` is given.")
    return ReportedShare.exact(settings.share_reported)


def _locate(
    fires: ReportedFires, tracts: Tracts, known: np.ndarray, notices: Notices
) -> tuple[np.ndarray, np.ndarray]:
    """The places of the fires that count, NaN for one with none, and their number in each tract that has a result."""
    table, placed = fires.table, fires.placed
    if tracts.shapes is None:
        raise InputError(
            f"'{tracts.table.name}' has no geometry, so no fire can be placed. Give `REPORTED` instead."
        )
    polygons = tracts.outlines(np.arange(len(tracts)))
    tract = np.full(len(fires), -1)
    tract[placed] = overlay.locate(fires.lonlat[placed], polygons)
    inside = np.append(known, False)[tract]
    outside = placed & ~inside
    if outside.any() and not inside.any():
        edges = spatial.cKDTree(geodesy.earth_centred(polygons.xy))
        if edges.query(geodesy.earth_centred(fires.lonlat[placed]))[0].min() > OTHER_TOWN_M:
            raise InputError(
                f"No fire of '{table.name}' ({describe_extent(Shapes.points(fires.lonlat).extent())}) lies in a tract "
                f"with a result ({describe_extent(polygons.extent())}). Check both layers and their CRS."
            )
    if outside.any():
        notices.warn(
            f"'{table.name}', {table.where(outside)}: {count(outside.sum(), 'fire')} outside the tracts that have a "
            "result, not counted. Check their places, or add the tracts that they lie in."
        )
    positions = geodesy.earth_centred(fires.lonlat[inside])
    close = spatial.cKDTree(positions).query(positions, 2)[0][:, 1] < SAME_FIRE_M
    if close.any():
        notices.warn(
            f"'{table.name}', {table.where(np.flatnonzero(inside)[close])}: within {SAME_FIRE_M} m of another "
            "fire, and each was counted. Remove second reports of one fire, and fires that spread from another."
        )
    return fires.lonlat[~outside], np.where(known, np.bincount(tract[inside], minlength=len(tracts)), np.nan)


def _warn_of_surprise(update: Update, forecast: Counts, share: float, notices: Notices) -> None:
    if update.lag_message:
        notices.warn(f"{update.lag_message} Check also that the count covers all of these tracts.")
    elif update.counted > replace(forecast, means=share * forecast.means).quantile(1 - SURPRISE):
        notices.warn(
            f"{count(update.counted, 'fire')} is far more than the {figure_text(update.due, 2)} that were due by "
            "now. Check that `ELAPSED` is in minutes, that each fire is counted once, and whether USGS has revised the "
            "ShakeMap. If all is right, this earthquake is worse than the model allows for, and the figure to come is "
            "too low."
        )
