"""Zones, such as station districts, in which simulated fires are counted."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import Notices
from quakefire.core.base.table import Table, objects
from quakefire.core.inputs.tracts.reader import TOUCHING, Tracts
from quakefire.core.inputs.zones import cover_flags, read_zones
from quakefire.core.spatial import overlay
from quakefire.core.spatial.coordinates import describe_extent
from quakefire.core.spatial.shapes import Shapes


@dataclass(frozen=True)
class CountedZones:
    """The zones in which simulated fires are counted."""

    shapes: Shapes  # which do not overlap
    names: np.ndarray  # all different
    known: np.ndarray  # whether any tract with a result reaches into it
    flags: Flags

    def __len__(self) -> int:
        return len(self.names)


def counted_zones(
    table: Table, name_field: str | None, tracts: Tracts, expected: np.ndarray, notices: Notices
) -> CountedZones:
    """Returns the zones with distinct names. `expected` is by tract, and NaN where unknown."""
    zones = read_zones(table, name_field, notices)
    if tracts.shapes is None:
        raise InputError(
            f"'{tracts.table.name}' has no geometry to compare with '{table.name}'. Leave `ZONES` empty."
        )
    counted = tracts.shapes.without(np.isnan(expected)[tracts.tract])
    tract, zone, share = overlay.overlaps(counted, zones.shapes)
    cover = np.bincount(zone, share * counted.area()[tract] / zones.shapes.area()[zone], len(table))
    known = cover > TOUCHING
    if not known.any():
        raise InputError(
            f"No zone of '{table.name}' ({describe_extent(zones.shapes.extent())}) overlaps a tract with a result "
            f"({describe_extent(counted.extent())}). Check both layers and their CRS."
        )
    _, place, repeats = np.unique(zones.names, return_inverse=True, return_counts=True)
    named = zip(zones.names, repeats[place], table.ids)
    names = objects(name if n == 1 else f"{name} ({table.row_word} {number})" for name, n, number in named)
    return CountedZones(zones.shapes, names, known, cover_flags(zones, ~known, cover, notices))
