"""A screening estimate of drift for a whole layer, from spectral accelerations and stories."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.progress import Progress, silent
from quakefire.core.base.table import Columns, Table
from quakefire.core.base.values import amounts
from quakefire.core.features.doors.inputs import DoorInputs, ShakingReader
from quakefire.core.features.doors.settings import ScreeningSettings
from quakefire.core.features.doors.spectrum import LONG, MIDDLE, SHORT, read_spectrum
from quakefire.core.models import hazus_drift

SCREENING = "screening_drift"  # the flag that marks `drift_rad` as this estimate
FLAGS = (SCREENING, "no_storeys", "no_spectrum", "assumed_spectrum", "default_period")
LONGEST_PERIOD_S = 15.0


def screening_drift(
    settings: ScreeningSettings, read: ShakingReader, notices: Notices, progress: Progress = silent
) -> Columns:
    """`period_s`, `sa_g`, `drift_rad` and `flags`. With no ShakeMap, the spectrum is in the layer's fields."""
    inputs = DoorInputs(settings, read, notices, FLAGS)
    if inputs.table.named("rfr"):
        notices.warn(
            f"'{inputs.table.name}' holds door risks, which do not follow the new drift. Run them again."
        )
    columns = estimate(inputs, settings, notices, progress)
    lacking = np.isnan(inputs.storeys) & inputs.built
    inputs.flags.warn(
        "no_storeys",
        lacking,
        notices,
        "with no number of stories. Their drift is unknown until you fill it in",
    )
    return {**columns, "flags": inputs.flags.column()}


def estimate(
    inputs: DoorInputs, settings: ScreeningSettings, notices: Notices, progress: Progress
) -> Columns:
    """The columns `period_s`, `sa_g` and `drift_rad`, from one elastic mode of each building."""
    table, flags, storeys = inputs.table, inputs.flags, inputs.storeys
    if np.isnan(storeys).all():
        settings.require("storeys", "the number of stories")
    flags.drop(*FLAGS)
    period = _period(table, storeys, settings, flags, notices)
    spectrum = read_spectrum(inputs, bool((period > 1).any()), settings, notices, progress)
    short, middle = spectrum[SHORT], spectrum[MIDDLE]
    long = spectrum.get(LONG, np.full(len(table), np.nan))
    sa = hazus_drift.spectral_acceleration(period, short, middle, long)
    lacking = np.isnan(sa) & ~np.isnan(period)
    flags.warn(
        "no_spectrum", lacking, notices, "outside the ShakeMap or with no place. Their drift is unknown"
    )
    extended = (period > 1) & np.isnan(long) & ~lacking
    if extended.any():
        notices.assume(
            f"For {count(extended.sum(), 'building')} with no psa30_g, the spectrum falls as 1/T beyond 1 s."
        )
    drift = hazus_drift.peak_drift(sa, period, storeys, settings.storey_height)
    flags.add(SCREENING, ~np.isnan(drift))
    notices.assume(
        f"The drift is a screening estimate (flag {SCREENING}): one elastic mode at 5% damping, with stories "
        f"of {settings.storey_height:g} m (`STOREY_HEIGHT`). It knows nothing of soft stories or yielding."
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
        flags.warn(
            "default_period", ruled, notices, "with no period. It was estimated from their number of stories"
        )
    if ruled.any():
        notices.assume(
            f"The period is {settings.one_storey_period:g} s × stories^{settings.period_exponent:g} "
            "(`ONE_STOREY_PERIOD`, `PERIOD_EXPONENT`), whatever the construction. Frames sway more than walls."
        )
    return period
