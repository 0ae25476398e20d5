"""A screening estimate of drift for a whole layer, from spectral accelerations and storeys."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from quakefire.core.flags import Flags
from quakefire.core.inputs.floor_area import STOREY_FIELDS
from quakefire.core.inputs.shaking import Shaking, shaking_at
from quakefire.core.jobs import checks
from quakefire.core.jobs.doors.fields import flag, read_count
from quakefire.core.models import hazus_drift
from quakefire.core.notices import Notices, count
from quakefire.core.progress import Progress, silent
from quakefire.core.shakemap.model import MEASURES, ShakeMap
from quakefire.core.spatial import geodesy
from quakefire.core.spatial.coordinates import shapes_of
from quakefire.core.spatial.shapes import POINT, POLYGON, Shapes
from quakefire.core.table import Columns, Table
from quakefire.core.values import amounts

SCREENING = "screening_drift"  # the flag that marks `drift_rad` as this estimate
FLAGS = (SCREENING, "no_storeys", "no_spectrum", "default_period")
HIGHEST_PSA_G, LONGEST_PERIOD_S = 10.0, 15.0


class Site:
    """A ShakeMap that is opened once the job knows which measures it needs."""

    def __init__(self, read: Callable[[Sequence[str]], Shaking]) -> None:
        self._read = read
        self.shakemap: ShakeMap | None = None  # once read

    def at(self, table: Table, measures: Sequence[str], notices: Notices, progress: Progress) -> Columns:
        """The measures under each building's centre."""
        shaking = self._read(measures)
        self.shakemap = shaking.shakemap
        centres = Shapes.points(geodesy.centres(shapes_of(table, notices, POINT, POLYGON)))
        return shaking_at(table, centres, shaking, notices, progress)


@dataclass(frozen=True)
class ScreeningSettings:
    storeys: str | None = None
    period: str | None = None
    storey_height: float = hazus_drift.STOREY_HEIGHT_M
    one_storey_period: float = hazus_drift.ONE_STOREY_PERIOD_S
    period_exponent: float = hazus_drift.PERIOD_EXPONENT

    def __post_init__(self) -> None:
        checks.ranges(self, SCREENING_RANGES)


SCREENING_RANGES = {"storey_height": (2, 7), "one_storey_period": (0.02, 1), "period_exponent": (0.3, 1.2)}


def screening_drift(
    table: Table,
    site: Site | None,
    settings: ScreeningSettings,
    notices: Notices,
    progress: Progress = silent,
) -> Columns:
    """`period_s`, `sa_g`, `drift_rad` and `flags`. With no `site`, the spectrum is in the table's fields."""
    if table.named("rfr"):
        notices.warn(f"'{table.name}' holds door risks, which do not follow the new drift. Run them again.")
    return estimate(table, site, settings, notices, progress)


def estimate(
    table: Table, site: Site | None, settings: ScreeningSettings, notices: Notices, progress: Progress
) -> Columns:
    flags = Flags.carried(table, FLAGS)
    field = table.require(settings.storeys, STOREY_FIELDS, "the number of storeys", "Name it in `STOREYS`.")
    storeys = read_count(table, field, notices)
    flag(table, flags, notices, "no_storeys", np.isnan(storeys), "with no number of storeys, so unknown")
    period = _period(table, storeys, settings, flags, notices)
    measures = ["psa03_g", "psa10_g", *(["psa30_g"] if (period > 1).any() else [])]
    spectrum = site.at(table, measures, notices, progress) if site else _from_fields(table, measures, notices)
    short, middle = spectrum["psa03_g"], spectrum["psa10_g"]
    long = spectrum.get("psa30_g", np.full(len(table), np.nan))
    sa = hazus_drift.spectral_acceleration(period, short, middle, long)
    lacking = np.isnan(sa) & ~np.isnan(period)
    flag(table, flags, notices, "no_spectrum", lacking, "outside the ShakeMap or with no place, so unknown")
    extended = (period > 1) & np.isnan(long) & ~lacking
    if extended.any():
        notices.assume(
            f"For {count(extended.sum(), 'building')} with no psa30_g, the spectrum falls as 1/T beyond 1 s."
        )
    drift = hazus_drift.peak_drift(sa, period, storeys, settings.storey_height)
    flags.add(SCREENING, ~np.isnan(drift))
    notices.assume(
        f"The drift is a screening estimate (flag {SCREENING}): one elastic mode at 5% damping, with storeys "
        f"of {settings.storey_height:g} m (`STOREY_HEIGHT`). It knows nothing of soft storeys or yielding."
    )
    return {"period_s": period, "sa_g": sa, "drift_rad": drift, "flags": flags.column()}


def _period(
    table: Table, storeys: np.ndarray, settings: ScreeningSettings, flags: Flags, notices: Notices
) -> np.ndarray:
    period = hazus_drift.period(storeys, settings.one_storey_period, settings.period_exponent)
    ruled, field = ~np.isnan(period), table.find(settings.period)
    if field:
        own = amounts(table, field, notices)
        if (own > LONGEST_PERIOD_S).any():
            raise table.error(
                field, own > LONGEST_PERIOD_S, "no building has so long a period. Give seconds."
            )
        ruled &= ~(own > 0)
        period = np.where(own > 0, own, period)
        flag(table, flags, notices, "default_period", ruled, "with no period, which the storeys then give")
    if ruled.any():
        notices.assume(
            f"The period is {settings.one_storey_period:g} s × storeys^{settings.period_exponent:g} "
            "(`ONE_STOREY_PERIOD`, `PERIOD_EXPONENT`), whatever the construction. Frames sway more than walls."
        )
    return period


def _from_fields(table: Table, measures: Sequence[str], notices: Notices) -> Columns:
    spectrum = {}
    for name in measures:
        if name != "psa30_g" or table.named(name):
            field = table.require(None, [name], f"{MEASURES[name]}, named {name}", "Give `SHAKEMAP`.")
            spectrum[name] = values = amounts(table, field, notices)
            if (values > HIGHEST_PSA_G).any():
                raise table.error(
                    field, values > HIGHEST_PSA_G, "this looks like percent of g. Give it in g."
                )
    notices.info(f"Spectral accelerations come from the fields {', '.join(spectrum)} of '{table.name}'.")
    return spectrum
