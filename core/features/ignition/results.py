"""Tracts that an ignition job wrote, checked before another model builds on them."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.features.ignition.exposure import Exposure
from quakefire.core.inputs.shaking.detect import HIGHEST_G
from quakefire.core.inputs.tracts.data import COUNTS
from quakefire.core.inputs.tracts.reader import Tracts

STOCK = ("pop_km2", "floor_kft2", *COUNTS)


def checked_exposure(tracts: Tracts, shaken: bool = True) -> Exposure:
    """Without `shaken`, the tracts need only an inventory, and PGA is NaN."""
    table = tracts.table
    for name in ("pga_g", *STOCK) if shaken else STOCK:
        values = tracts.values(name)
        wrong = (values < 0) | (values > (HIGHEST_G if name == "pga_g" else np.inf))
        if wrong.any():
            raise table.error(
                name, wrong, f"{values[wrong][0]:g} is impossible. Correct it, or make it NULL."
            )
        if name in ("pga_g", "pop_km2"):
            differs = np.abs(values - tracts.mean(values)[tracts.tract]) > 1e-4 * values
            if differs.any():
                raise table.error(
                    name,
                    differs,
                    "features with one tract id differ, as if several results were merged. Give one "
                    "earthquake's result, or, in a calibration, name the field that tells them apart in `EVENT`.",
                )
    density, floor = tracts.mean(tracts.values("pop_km2")), tracts.total(tracts.values("floor_kft2"))
    counts = np.column_stack([tracts.total(tracts.values(name)) for name in COUNTS])
    pga = tracts.mean(tracts.values("pga_g")) if shaken else np.full(len(tracts), np.nan)
    return Exposure(pga, density, floor, counts)


def state_unknown(tracts: Tracts, unknown: np.ndarray, notices: Notices) -> None:
    """`unknown` is by tract."""
    if unknown.all():
        raise InputError(
            f"No tract of '{tracts.table.name}' has both its shaking and its stock. Check its flags."
        )
    if unknown.any():
        notices.warn(f"{tracts.naming(unknown)} with unknown shaking or stock, so unknown and in no total.")
