"""The PGA at which each building type collapses under a record, as a fragility table."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.notices import Notices
from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.base.settings import layer, number
from quakefire.core.base.table import Columns, Table
from quakefire.core.base.values import complete, probabilities, rows_by_name, texts
from quakefire.core.features.gas.collapse import KEY_FIELDS
from quakefire.core.features.gas.settings import PAPER, assumption
from quakefire.core.files.records import Record
from quakefire.core.inputs.records import RecordFile
from quakefire.core.models import bozorgnia_bertero

_FIX = "Name its columns type, period_s, yield_g and ductility."


@dataclass(frozen=True)
class CapacitySettings(RecordFile):
    """The building types, the record, and the constants of the damage index."""

    types: Table = layer("Building types", points=False)
    alpha: float = assumption(
        0.3,
        1,
        "Weight of repeated shaking in the damage",
        help=f"α in Eq. 1 of {PAPER}: that of hysteretic energy.",
    )
    damping: float = assumption(0.05, 1, "Damping ratio")
    collapse_index: float = number(
        bozorgnia_bertero.COLLAPSE_INDEX,
        0,
        1,
        "Damage at which a building collapses",
        above=True,
        help=f"DI in Eq. 1 of {PAPER}.",
    )


def collapse_capacity(
    settings: CapacitySettings, record: Record, notices: Notices, progress: Progress = silent
) -> Columns:
    """`di_record` is the damage index under the record as it is; `median_g`, `beta` and `fraction` the curve."""
    table, key = settings.types, settings.types.require(None, KEY_FIELDS, "the building type", _FIX)
    rows_by_name(table, key)

    def needed(name: str, other: str, low: float, high: float) -> np.ndarray:
        return complete(table, table.require(None, (name, other), name, _FIX), low, high)

    def share(name: str) -> np.ndarray:
        field, default = table.named(name), getattr(settings, name)
        values = probabilities(table, field) if field else np.full(len(table), np.nan)
        if np.isnan(values).any():
            notices.assume(f"Types with no '{name}' of their own take {default:g} (`{name.upper()}`).")
        return np.nan_to_num(values, nan=default)

    types = bozorgnia_bertero.Structures(
        needed("period_s", "period", 0.05, 10),
        needed("yield_g", "base_shear", 0.005, 3),
        needed("ductility", "mu_mon", 1.01, 50),
        share("alpha"),
        share("damping"),
    )
    motion = (record.acceleration_ms2, record.dt, types)
    pga = bozorgnia_bertero.collapse_pga(*motion, settings.collapse_index, portion(progress, 0, 0.8))
    if np.isnan(pga).any():
        problem = f"'{texts(table, key)[np.isnan(pga)][0]}' does not collapse even at 20 g."
        raise table.error(
            key, np.isnan(pga), f"{problem} Check its strength and period, and the record's length."
        )
    index = bozorgnia_bertero.index_at(*motion, np.array([record.pga_g]), portion(progress, 0.8, 1))[:, 0]
    notices.assume(
        f"A type collapses at a damage index of {settings.collapse_index:g} (`COLLAPSE_INDEX`). Its capacity is "
        f"that under '{record.name}' alone, with no dispersion; another record gives another."
    )
    return {"di_record": index, "median_g": pga, "beta": np.zeros(len(pga)), "fraction": np.ones(len(pga))}
