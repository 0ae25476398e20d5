"""Each building's chance of a fire from census tracts, as 'Ignition risk' gives it."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import Notices
from quakefire.core.base.progress import Progress
from quakefire.core.base.table import Columns, Table
from quakefire.core.features.doors.inputs import DoorInputs
from quakefire.core.features.doors.settings import DoorSettings
from quakefire.core.features.ignition import legend as ignition
from quakefire.core.features.ignition.risk import ignition_risk
from quakefire.core.features.ignition.settings import IgnitionSettings
from quakefire.core.features.shaking import legend as shaking
from quakefire.core.spatial.shapes import POLYGON, Shapes

_MARGIN = 1e-4  # degrees, so that one point has an extent too


def ignition_columns(
    inputs: DoorInputs, tracts: Table, settings: DoorSettings, notices: Notices, progress: Progress
) -> Columns:
    """`p_ig_bldg` and the fields that come with it. Their flags are added to the buildings'."""
    # TABLE_ID means another table there.
    chosen = settings.to(IgnitionSettings, table_id=None, area=_extent(inputs, tracts))
    columns = dict(ignition_risk(chosen, inputs.shaking(), notices, progress).buildings or {})
    notices.info(
        f"Each building's chance of a fire, p_ig_bldg, was worked out from '{tracts.name}' as 'Ignition risk' does. "
        "For that algorithm's further settings, run it first, give its buildings and leave `TRACTS` empty."
    )
    inputs.flags.drop(*shaking.FLAGS, *ignition.FLAGS)
    found = Flags.carried(Table.of("result", {"flags": columns.pop("flags")}))
    for name in found.names():
        inputs.flags.add(name, found[name])
    return columns


def _extent(inputs: DoorInputs, tracts: Table) -> Table | None:
    """A state's other tracts would only add time, and warnings that bear on no building."""
    shapes = inputs.buildings.shapes
    if tracts.shapes is None or shapes is None or not len(shapes.xy):
        return None
    west, south, east, north = np.array(shapes.extent()) + _MARGIN * np.array([-1, -1, 1, 1])
    ring = np.array([[[west, south], [east, south], [east, north], [west, north], [west, south]]])
    return Table.of(f"the extent of {inputs.table.name}", {}, Shapes.simple(ring, POLYGON))
