"""Refits the shape of the range: scripts/dev.sh python -m quakefire.scripts.fit_range [EVENTS.csv]

The table needs the columns event, observed and expected. The result is FITTED_SHAPE of
core/models/event_factor.py or, for your own earthquakes, the value to give as EVENT_SHAPE.
"""

from __future__ import annotations

import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

from quakefire.core.base.notices import Notices
from quakefire.core.base.table import Table
from quakefire.core.base.values import complete, texts
from quakefire.core.files.tables import bundled_table, read_table
from quakefire.core.models.event_factor import Uncertainty, fit_shape


class Event(NamedTuple):
    name: str
    observed: int
    expected: float
    others: Uncertainty  # fitted without this event


def refit(table: Table | None = None) -> tuple[float, list[Event]]:
    table = table or bundled_table("ignition_events.csv")
    event, *totals = (
        table.require(None, [name], name, "Add that column.") for name in ("event", "observed", "expected")
    )
    observed, expected = (complete(table, field, 0) for field in totals)
    events = []
    for at, name in enumerate(texts(table, event)):
        shape = fit_shape(np.delete(expected, at), np.delete(observed, at))
        events.append(Event(name, int(observed[at]), float(expected[at]), Uncertainty(shape)))
    return fit_shape(expected, observed), events


if __name__ == "__main__":
    shape, events = refit(read_table(Path(sys.argv[1]), Notices()) if sys.argv[1:] else None)
    print(f"k = {shape:.3g}")
    for one in events:
        low, high = one.others.range(one.expected)
        print(f"Without {one.name}: k = {one.others.shape:.3g}, {low} to {high}, observed {one.observed}")
