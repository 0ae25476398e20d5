"""The Hazus ignition rate on the tracts of a result."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.notices import Notices
from quakefire.core.base.settings import Settings, choice, switch
from quakefire.core.base.table import Columns, Table
from quakefire.core.features.ignition.exposure import Exposure, checked_exposure, state_unknown
from quakefire.core.inputs.tracts.reader import Tracts, read_tracts, result_layer
from quakefire.core.models import hazus_ignition as model


@dataclass(frozen=True)
class HazusSettings(Settings):
    """The settings of 'Hazus ignition'."""

    tracts: Table = result_layer()
    curve: int = choice(
        {year: f"Hazus {year.removeprefix('19')}" for year in model.CURVES}, "Rate", main=True
    )
    limits: bool = switch(
        True,
        f"Hazus: only tracts over {model.MIN_PGA_G:g} g and {model.MIN_PEOPLE_PER_KM2:,.0f} people/km²",
        main=True,
        help="The 2009 rate was fitted on such tracts.",
    )


def hazus_ignition(settings: HazusSettings, notices: Notices) -> Columns:
    """Returns the fields `hz_ign` and `flags`, by feature."""
    tracts = read_tracts(settings.tracts, None, notices)
    expected = hazus_expected(tracts, checked_exposure(tracts), settings, notices)
    return {"hz_ign": tracts.divide(expected), "flags": tracts.flags.column()}


def hazus_expected(
    tracts: Tracts, exposure: Exposure, settings: HazusSettings, notices: Notices
) -> np.ndarray:
    """Returns the expected fires by tract, and flags the tracts to which the rate does not apply."""
    inputs = (exposure.pga_g, exposure.people_per_km2, exposure.floor_kft2, model.CURVES[settings.curve])
    expected, unlimited = (model.expected_ignitions(*inputs, limits) for limits in (settings.limits, False))
    left_out = (expected == 0) & (unlimited > 0)
    falling = (exposure.pga_g > model.PEAK_1999_G) & (inputs[-1] == "1999")
    tracts.flags.drop("hazus_limits", "hazus_past_peak", "hazus_unknown")
    tracts.flag("hazus_limits", left_out)
    tracts.flag("hazus_past_peak", falling)
    tracts.flag("hazus_unknown", np.isnan(expected))
    notices.info(f"Ignition model: the {settings.label('curve')} rate.")
    state_unknown(tracts, np.isnan(expected), notices)
    if left_out.any():
        notices.warn(
            f"The result has {tracts.naming(left_out)} at or "
            f"below {model.MIN_PGA_G:g} g or {model.MIN_PEOPLE_PER_KM2:,.0f} "
            f"people/km², which get no fires (flag hazus_limits). With `LIMITS` off they would add "
            f"{unlimited[left_out].sum():.3g} to the {np.nansum(expected):.3g} expected."
        )
    if falling.any():
        notices.warn(
            f"The result has {tracts.naming(falling)} above {model.PEAK_1999_G:.2f} g, where the Hazus 99 curve falls "
            "as shaking grows (flag hazus_past_peak). Use the 2009 rate."
        )
    return expected
