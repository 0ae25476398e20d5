"""How much more readily than a typical one each main ignites, from its diameter."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.notices import Notices, count
from quakefire.core.features.gas.settings import LossSettings
from quakefire.core.inputs.pipes import read_diameters
from quakefire.core.models.orifice import discharge_kg_s

MOST_SIZES = 16  # each takes its own pass over the ground, so more are rounded to as many


def relative_discharge(settings: LossSettings, is_main: np.ndarray, notices: Notices) -> np.ndarray:
    """By pipe: the discharge of a break over REFERENCE_DISCHARGE, and 1 where the diameter is unknown."""
    table, ratio = settings.pipes, np.ones(len(is_main))
    field = settings.find("diameter") if settings.by_discharge else None
    if not field:
        return ratio
    diameter = read_diameters(table, settings, is_main, notices)
    known = ~np.isnan(diameter)
    unknown = is_main & ~known
    if unknown.any():
        notices.warn(
            f"'{table.name}', field '{field}', {table.where(unknown)}: {count(unknown.sum(), 'main')} with no credible "
            "diameter, taken to ignite as a typical one. Fill it in, or set `DIAMETER_UNIT`."
        )
    if known.any():
        ratio[known] = (
            discharge_kg_s(_rounded(diameter[known]), settings.pressure) / settings.reference_discharge
        )
        notices.assume(
            f"Mains of {1000 * diameter[known].min():.0f} to {1000 * diameter[known].max():.0f} mm ('{field}') ignite "
            f"{ratio[known].min():.2g} to {ratio[known].max():.2g} times as readily as a typical one: as their "
            f"discharge at {settings.pressure:g} kPa (`PRESSURE`) is to {settings.reference_discharge:g} kg/s "
            "(`REFERENCE_DISCHARGE`)."
        )
    return ratio


def _rounded(diameter: np.ndarray) -> np.ndarray:
    if len(np.unique(diameter)) <= MOST_SIZES:
        return diameter
    step = np.log(diameter.max() / diameter.min()) / (MOST_SIZES - 1)
    return diameter.min() * np.exp(step * np.round(np.log(diameter / diameter.min()) / step))
