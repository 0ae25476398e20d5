"""A screening estimate of drift for a whole layer, from spectral accelerations and storeys."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from quakefire.core.errors import InputError
from quakefire.core.flags import Flags
from quakefire.core.inputs.buildings import Buildings
from quakefire.core.inputs.shaking import Shaking, shaking_at
from quakefire.core.jobs.doors.fields import rounded_up
from quakefire.core.jobs.doors.settings import ScreeningSettings
from quakefire.core.models import hazus_drift
from quakefire.core.notices import Notices, count
from quakefire.core.progress import Progress, silent
from quakefire.core.shakemap.model import MEASURES, ShakeMap
from quakefire.core.spatial import geodesy
from quakefire.core.spatial.shapes import Shapes
from quakefire.core.table import Columns, Table
from quakefire.core.values import amounts

SCREENING = "screening_drift"  # the flag that marks `drift_rad` as this estimate
FLAGS = (SCREENING, "no_storeys", "no_spectrum", "default_period")
# Opens the ShakeMap of the settings, with these measures besides PGA.
Reader = Callable[[Sequence[str]], Shaking]
HIGHEST_PSA_G, LONGEST_PERIOD_S = 10.0, 15.0


class Site:
    """The buildings, and a ShakeMap that is opened once the job knows which measures it needs."""

    def __init__(
        self, settings: ScreeningSettings, read: Reader, notices: Notices, own: Sequence[str]
    ) -> None:
        """`own` are the flags that the job works out anew."""
        self.table, self.flags = settings.buildings, Flags.carried(settings.buildings, own, "building")
        self.buildings = Buildings(self.table, settings, notices, self.flags)
        self.storeys = rounded_up(self.buildings.storeys, f"Storeys of '{self.table.name}'", notices)
        self.has_map = settings.shakemap is not None
        self.shakemap: ShakeMap | None = None  # once read
        self._read, self._notices = read, notices

    def shaking(self, measures: Sequence[str], progress: Progress) -> Columns:
        """The measures under each building's centre."""
        shaking, shapes = self._read(measures), self.buildings.shapes
        if shapes is None:
            raise InputError(
                f"'{self.table.name}' has no geometry to lay on `SHAKEMAP`. Give a layer, or columns named "
                "longitude and latitude."
            )
        self.shakemap = shaking.shakemap
        return shaking_at(
            self.table, Shapes.points(geodesy.centres(shapes)), shaking, self._notices, progress
        )


def screening_drift(
    settings: ScreeningSettings, read: Reader, notices: Notices, progress: Progress = silent
) -> Columns:
    """`period_s`, `sa_g`, `drift_rad` and `flags`. With no ShakeMap, the spectrum is in the layer's fields."""
    site = Site(settings, read, notices, FLAGS)
    if site.table.named("rfr"):
        notices.warn(
            f"'{site.table.name}' holds door risks, which do not follow the new drift. Run them again."
        )
    columns = estimate(site, settings, notices, progress)
    site.flags.warn("no_storeys", np.isnan(site.storeys), notices, "with no number of storeys, so unknown")
    return {**columns, "flags": site.flags.column()}


def estimate(site: Site, settings: ScreeningSettings, notices: Notices, progress: Progress) -> Columns:
    table, flags, storeys = site.table, site.flags, site.storeys
    settings.require("storeys", "the number of storeys")
    flags.drop(*FLAGS)
    period = _period(table, storeys, settings, flags, notices)
    measures = ["psa03_g", "psa10_g", *(["psa30_g"] if (period > 1).any() else [])]
    spectrum = site.shaking(measures, progress) if site.has_map else _from_fields(table, measures, notices)
    short, middle = spectrum["psa03_g"], spectrum["psa10_g"]
    long = spectrum.get("psa30_g", np.full(len(table), np.nan))
    sa = hazus_drift.spectral_acceleration(period, short, middle, long)
    lacking = np.isnan(sa) & ~np.isnan(period)
    flags.warn("no_spectrum", lacking, notices, "outside the ShakeMap or with no place, so unknown")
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
    return {"period_s": period, "sa_g": sa, "drift_rad": drift}


def _period(
    table: Table, storeys: np.ndarray, settings: ScreeningSettings, flags: Flags, notices: Notices
) -> np.ndarray:
    period = hazus_drift.period(storeys, settings.one_storey_period, settings.period_exponent)
    ruled, field = ~np.isnan(period), settings.find("period")
    if field:
        own = amounts(table, field, notices)
        if (own > LONGEST_PERIOD_S).any():
            raise table.error(
                field, own > LONGEST_PERIOD_S, "no building has so long a period. Give seconds."
            )
        ruled &= ~(own > 0)
        period = np.where(own > 0, own, period)
        flags.warn("default_period", ruled, notices, "with no period, which the storeys then give")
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
