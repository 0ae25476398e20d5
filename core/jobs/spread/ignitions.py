"""Where and when given fires start."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.errors import InputError
from quakefire.core.jobs.spread import ground
from quakefire.core.jobs.spread.settings import Timing
from quakefire.core.notices import Notices, count
from quakefire.core.spatial.geodesy import LocalPlane
from quakefire.core.spatial.shapes import Shapes
from quakefire.core.table import Table
from quakefire.core.values import categories, complete


@dataclass
class Ignitions:
    """One entry a point; a multipoint gives several."""

    table: Table
    row: np.ndarray
    xy: np.ndarray
    start_min: np.ndarray

    def usable(self, lost: np.ndarray, problem: str, fix: str, notices: Notices) -> Ignitions:
        """Without the points under `lost`, of which at least one must remain."""
        rows = np.isin(np.arange(len(self.table)), self.row[lost])
        text = f"'{self.table.name}': {count(lost.sum(), 'ignition')} {problem} ({self.table.where(rows)})"
        if lost.all():
            raise InputError(f"{text}, so nothing burns. {fix}")
        if lost.any():
            notices.warn(f"{text} started no fire. {fix}")
        return Ignitions(self.table, self.row[~lost], self.xy[~lost], self.start_min[~lost])


def read_ignitions(shapes: Shapes, plane: LocalPlane, settings: Timing, notices: Notices) -> Ignitions:
    """`shapes` are the layer's points."""
    table = settings.ignitions
    points, row = ground.in_metres(table, shapes, plane, notices).parts()
    field, run = settings.find("ignition_time"), table.named("run")
    if field:
        notices.info(f"Fires start at the minute in the field '{field}' of '{table.name}'.")
    else:
        notices.info("Every fire starts at minute 0 (`IGNITION_TIME`).")
    if run and len(categories(table, run)[0]) > 1:
        notices.warn(
            f"'{table.name}' has several values in the field '{run}', and all its fires were lit together. "
            "If these are simulated earthquakes, select the points of one run."
        )
    start = complete(table, field, 0) if field else np.zeros(len(table))
    found = Ignitions(table, row, points.xy, start[row])
    late = found.start_min > settings.duration
    return found.usable(late, f"after minute {settings.duration:g}", "Raise `DURATION`.", notices)
