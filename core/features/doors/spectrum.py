"""Spectral accelerations at each building: the ShakeMap's, an estimate from its peaks, or the layer's own."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.progress import Progress
from quakefire.core.base.table import Columns, Table
from quakefire.core.base.values import amounts
from quakefire.core.features.doors.inputs import DoorInputs
from quakefire.core.features.doors.settings import ScreeningSettings
from quakefire.core.inputs.shaking.model import MEASURES, PGA
from quakefire.core.models import hazus_drift

SHORT, MIDDLE, LONG, PGV = "psa03_g", "psa10_g", "psa30_g", "pgv_cms"
HIGHEST_PSA_G = 10.0


def read_spectrum(
    inputs: DoorInputs, tall: bool, settings: ScreeningSettings, notices: Notices, progress: Progress
) -> Columns:
    """`tall` says that some period is over 1 s. The value at 3 s may be missing all the same."""
    if not inputs.has_map:
        return _from_fields(inputs.table, tall, notices)
    # Many downloads, and QuakeFire's own scenarios, have the peaks alone.
    reason = "`SHAKEMAP` has no spectral accelerations."
    attempts = [[SHORT, MIDDLE, LONG], [SHORT, MIDDLE], [PGV]]
    for measures in attempts if tall else attempts[1:]:
        try:
            shaking = inputs.shaking(measures)
            break
        except InputError as error:
            reason = error.marked.partition(". ")[0].rstrip(".") + "." if SHORT in measures else reason
    else:
        shaking = inputs.shaking()
    found = inputs.at_buildings(shaking, progress)
    if SHORT in found and MIDDLE in found:
        return found
    notices.warn(
        f"{reason} So the drift comes from the map's peak values, and is rougher still (flag assumed_spectrum). "
        "For a real earthquake, give the whole grid.xml, shape.zip or raster.zip."
    )
    return _from_peaks(inputs, found, settings, notices)


def _from_peaks(
    inputs: DoorInputs, shaking: Columns, settings: ScreeningSettings, notices: Notices
) -> Columns:
    if PGV in shaking:
        middle, rule = hazus_drift.psa10_from_pgv(shaking[PGV]), "from PGV after Newmark and Hall (1982)"
    else:
        middle = settings.slow_sway_ratio * shaking[PGA]
        rule = f"as {settings.slow_sway_ratio:g} times PGA (`SLOW_SWAY_RATIO`)"
    notices.assume(
        f"The spectral acceleration at 0.3 s was taken as {settings.fast_sway_ratio:g} times PGA "
        f"(`FAST_SWAY_RATIO`), and that at 1 s {rule}."
    )
    inputs.flags.add("assumed_spectrum", ~np.isnan(middle))
    return {SHORT: settings.fast_sway_ratio * shaking[PGA], MIDDLE: middle}


def _from_fields(table: Table, tall: bool, notices: Notices) -> Columns:
    spectrum = {}
    for name in [SHORT, MIDDLE, LONG] if tall and table.named(LONG) else [SHORT, MIDDLE]:
        field = table.require(None, [name], f"{MEASURES[name]}, named {name}", "Give `SHAKEMAP`.")
        spectrum[name] = values = amounts(table, field, notices)
        if (values > HIGHEST_PSA_G).any():
            raise table.error(field, values > HIGHEST_PSA_G, "this looks like percent of g. Give it in g.")
    notices.info(f"Spectral accelerations come from the fields {', '.join(spectrum)} of '{table.name}'.")
    return spectrum
