"""How to tell a tract layer that QuakeFire wrote from the user's own data."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.table import Table
from quakefire.core.base.values import texts

STOCK_SOURCE = "stock_src"  # every tool that works out a tract's building stock writes this field


def is_result(table: Table) -> bool:
    """Returns whether the ids and building stock of these tracts were written by an earlier run."""
    return table.named(STOCK_SOURCE) is not None


def stock_sources(table: Table) -> np.ndarray:
    """Returns where each row's floor area came from: 'given', 'buildings', 'estimated', or '' if unrecorded."""
    field = table.named(STOCK_SOURCE)
    return texts(table, field) if field else np.full(len(table), "", object)
