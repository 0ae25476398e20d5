"""When escaping gas ignites, and the ground on which it can."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from quakefire.core.base import limits
from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.progress import Progress, silent
from quakefire.core.base.settings import Settings, choice, field, layer, like, number, whole
from quakefire.core.base.table import Columns, Table
from quakefire.core.base.values import amounts
from quakefire.core.features.gas.settings import PAPER, PIPE_IDS, SparkSettings, assumption, row_names
from quakefire.core.inputs.winds import WindSettings
from quakefire.core.models import behnamfar
from quakefire.core.models.gaussian_plume import METHANE_KG_M3, STABILITY, Plume
from quakefire.core.spatial import geodesy, lines
from quakefire.core.spatial.coordinates import shapes_of
from quakefire.core.spatial.shapes import LINE, POINT, POLYGON, Shapes

MOST_FOOTPRINTS = 200_000
HIGHEST_KG_S = 10_000
FITTED_FROM_M = 100  # Briggs's curves are for 100 m to 10 km
_STABILITIES = ("very unstable", "unstable", "slightly unstable", "neutral", "slightly stable", "stable")


def _positive(default: float | None, label: str, **more: Any) -> Any:
    return number(default, 0, np.inf, label, above=True, **{"main": True, **more})


@dataclass(frozen=True)
class IgnitionTimeSettings(SparkSettings):
    """How readily the gas ignites, and the times to tabulate."""

    nu: float | None = assumption(
        None,
        np.inf,
        "How readily the gas ignites",
        above=True,
        main=True,
        help=f"ν in Eq. 15 of {PAPER}. If empty, it follows from the next three, or else is {behnamfar.NU_BREAK}.",
    )
    speed_along: float | None = _positive(None, "Growth of the plume's half-length", unit="m/min")
    speed_across: float | None = _positive(None, "Growth of the plume's half-width", unit="m/min")
    spark_density: float | None = _positive(None, "Sparks per m² and minute", help=f"ρ in Eq. 4 of {PAPER}.")
    duration: float = _positive(
        180.0, "Duration", unit="minutes", help="The default covers most ignitions at a break."
    )
    time_step: float = _positive(
        5.0, "Time between rows", unit="minutes", help="The default gives a table of 37 rows."
    )

    def check(self) -> None:
        if self.duration > 10_000 * self.time_step:
            raise InputError("The table would have over 10,000 rows. Raise `TIME_STEP`, or lower `DURATION`.")


@dataclass(frozen=True)
class PlumeSettings(Settings):
    """The releases and the weather."""

    releases: Table = layer("Places of release", POINT, LINE)
    release: float | None = number(
        None,
        0,
        HIGHEST_KG_S,
        "Rate of release",
        unit="kg/s",
        above=True,
        main=True,
        help="1 kg/s is about 5,300 m³ per hour.",
    )
    release_field: str | None = field("releases", "Rate of release, from a field (kg/s)", main=True)
    wind_speed: float = number(
        3.0,
        1,
        60,
        "Wind speed",
        unit="m/s",
        main=True,
        help="A Gaussian plume needs some wind, so the default is a light breeze.",
        fix="A Gaussian plume needs 1 to 60 m/s.",
    )
    wind_from: float = like(WindSettings, "wind_from")
    stability: int = choice(
        {letter: f"{letter}: {word}" for letter, word in zip(STABILITY, _STABILITIES)},
        "Stability of the air",
        STABILITY.index("D"),
        main=True,
        help="Pasquill's classes. Clear nights are E or F.",
    )
    terrain: int = choice({"urban": "Urban", "open": "Open country"}, "Terrain")
    flammable_percent: float = number(5.0, 0.1, 100, "Gas burns from", unit="% by volume", assumed=True)
    duration: float | None = _positive(
        None, "Duration", unit="minutes", main=False, help="If empty, until the plume stops growing."
    )
    steps: int = whole(5, 1, 100, "Number of times")

    def check(self) -> None:
        if (self.release is None) == (self.release_field is None):
            raise InputError("Give the rate of release, in kg/s, as either `RELEASE` or `RELEASE_FIELD`.")


@dataclass(frozen=True)
class IgnitionTimes:
    """The table of the chance of ignition over time, and its key figures."""

    columns: Columns
    nu: float
    median_min: float  # given a flammable plume
    p_ignited: float  # by the end of the table, whatever the weather


@dataclass(frozen=True)
class Footprints:
    """The flammable ground of each release at each time, in longitude and latitude."""

    columns: Columns
    shapes: Shapes


def ignition_times(settings: IgnitionTimeSettings, notices: Notices) -> IgnitionTimes:
    """Tabulates Eq. 15 of Rajabipour and Behnamfar 2016."""
    physical = [
        v for v in (settings.speed_along, settings.speed_across, settings.spark_density) if v is not None
    ]
    if len(physical) not in (0, 3) or (physical and settings.nu):
        raise InputError("Give either `NU`, or all of `SPEED_ALONG`, `SPEED_ACROSS` and `SPARK_DENSITY`.")
    if physical:
        nu, origin = behnamfar.nu_of_plume(*physical), "from the plume's speeds"
    elif settings.nu:
        nu, origin = settings.nu, "as given"
    else:
        nu, origin = behnamfar.NU_BREAK, "the papers' example of a break"
    notices.assume(
        f"ν is {nu:.4g} ({origin}), k is {settings.k:g} (`K`), and the weather allows a flammable plume with a "
        f"chance of {settings.p_plume:g} (`P_PLUME`). The papers' values are examples, not measurements."
    )
    time = behnamfar.IgnitionTime(nu, settings.k)
    t = np.r_[np.arange(0, settings.duration * (1 - 1e-9), settings.time_step), settings.duration]
    lit = settings.p_plume * time.cdf(t)
    columns = {"t_min": t, "density": time.pdf(t), "p_if_plume": time.cdf(t), "p_ignited": lit}
    return IgnitionTimes(columns, nu, time.quantile(0.5), float(lit[-1]))


def plume_footprints(settings: PlumeSettings, notices: Notices, progress: Progress = silent) -> Footprints:
    """A polygon for each release and time. The latest come first, so that they are drawn underneath."""
    table, shapes = settings.releases, shapes_of(settings.releases, notices, POINT, LINE)
    if ((shapes.dimension == POINT) & (np.diff(shapes.feature_offsets) > 1)).any():
        raise InputError(f"'{table.name}' holds multi-points. Run 'Multipart to singleparts' first.")
    rate, rows = _releases(table, shapes, settings, notices)
    limits.check_size(
        "The result", len(rows) * settings.steps, MOST_FOOTPRINTS, "polygons", "Select fewer places."
    )
    plane = geodesy.LocalPlane.around(shapes.xy)
    origin = lines.midpoints(plane.project(shapes))[rows]
    limit = settings.flammable_percent / 100 * METHANE_KG_M3
    rates, kind = np.unique(rate[rows], return_inverse=True)
    plumes = [
        Plume(q, settings.wind_speed, STABILITY[settings.stability], settings.terrain == 0) for q in rates
    ]
    steady_s = plumes[-1].settling_time(limit)
    last_s = 60 * settings.duration if settings.duration else steady_s
    seconds = np.linspace(last_s, 0, settings.steps, endpoint=False)

    outlines = []
    for done, plume in enumerate(plumes):
        progress(done / len(plumes))
        outlines.append([plume.footprint(limit, t) for t in seconds])
    rings = np.array(outlines)[kind].swapaxes(0, 1)  # (times, releases, vertices, 2)
    downwind = -np.array([np.sin(np.radians(settings.wind_from)), np.cos(np.radians(settings.wind_from))])
    xy = rings @ np.array([downwind, [-downwind[1], downwind[0]]]) + origin[:, None]
    polygons = Shapes.simple(xy.reshape(-1, *xy.shape[2:]), POLYGON)
    reach = rings[..., 0].max(axis=2).ravel()

    notices.info(f"The largest footprint stops growing after {steady_s:.3g} s.")
    notices.assume(
        f"The gas is methane that burns from {settings.flammable_percent:g}% by volume (`FLAMMABLE_PERCENT`). It "
        "escapes steadily at ground level with no jet, does not rise, and meets no building."
    )
    if reach.max() < FITTED_FROM_M:
        notices.warn(
            f"The footprints reach {reach.max():.3g} m at most, and the curves of dispersion are for "
            f"{FITTED_FROM_M} m and more. Take them as an order of size, never as a safe distance."
        )
    columns = {
        "release_id": np.tile(row_names(table, None, PIPE_IDS)[rows], len(seconds)),
        "kg_s": np.tile(rate[rows], len(seconds)),
        "t_s": np.repeat(seconds, len(rows)),
        "t_min": np.repeat(seconds, len(rows)) / 60,
        "reach_m": reach,
        "area_m2": polygons.area(),
        "draw_order": np.repeat(np.arange(len(seconds)), len(rows)),
    }
    return Footprints(columns, plane.unproject(polygons))


def _releases(
    table: Table, shapes: Shapes, settings: PlumeSettings, notices: Notices
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's rate, and the rows that have both a rate and a place."""
    field = table.find(settings.release_field)
    rate = amounts(table, field, notices) if field else np.full(len(table), settings.release, float)
    if (rate > HIGHEST_KG_S).any():
        raise InputError(f"A release of {np.nanmax(rate):,.0f} kg/s is not credible. Give the rate in kg/s.")
    usable = (rate > 0) & (shapes.dimension >= POINT)
    if not usable.any():
        raise InputError(f"No feature of '{table.name}' has both a place and a rate of release above 0.")
    if not usable.all():
        notices.warn(
            f"'{table.name}', {table.where(~usable)}: no footprint for {count((~usable).sum(), 'feature')} "
            "with no place or no release."
        )
    return rate, np.flatnonzero(usable)
