"""Checks that a layer of tracts, zones or stations is what it was given as."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from quakefire.core.base.notices import CRITICAL, MODERATE, SERIOUS, count
from quakefire.core.base.table import Table
from quakefire.core.inputs import names
from quakefire.core.inputs.buildings.outlines import LARGEST_BUILDING_M2, SMALLEST_TRACT_M2, Outlines
from quakefire.core.inputs.buildings.repeats import RowGroups
from quakefire.core.inputs.checks.findings import Finding
from quakefire.core.inputs.tracts.rows import first_copies
from quakefire.core.spatial.shapes import Shapes

if TYPE_CHECKING:
    from quakefire.core.inputs.tracts.reader import Tracts

_MOST_STATIONS = 250  # New York has fewer


def check_tracts(tracts: Tracts) -> list[Finding]:
    """Finds outlines that have two ids, and blocks or block groups that were given as tracts."""
    table, counted, findings = tracts.table, first_copies(tracts.piece), []
    twice = ~RowGroups.by(tracts.outline, counted).leads
    if table.shapes is not None and twice.any():
        text = (
            f"'{table.name}', {table.where(twice)}: {count(twice.sum(), 'feature')} repeat the outline of a tract "
            "with another id, and each counts in full. If they are of two census years, keep one year."
        )
        findings.append(Finding(text, SERIOUS, (table, twice)))
    if np.any(tracts.smaller_than_tract & counted):
        text = (
            f"'{table.name}' has the ids of blocks or block groups. The model was fitted on tracts and does not "
            f"add up across scales, so they were merged into {count(len(tracts), 'tract')}, which must be "
            "complete. Check that none of their blocks is missing, or give the tracts themselves."
        )
        findings.append(Finding(text, MODERATE))
    return findings


def check_zone_sizes(table: Table, shapes: Shapes) -> list[Finding]:
    """Finds buildings or lots that were given as zones."""
    typical = Outlines(shapes, len(table)).typical_m2()
    if len(table) < 20 or not typical < SMALLEST_TRACT_M2:
        return []
    text = (
        f"The typical zone of '{table.name}' covers {typical:,.0f} m², like a building or a lot. Check that "
        "`ZONES` is the layer of districts."
    )
    return [Finding(text, SERIOUS)]


def check_station_sizes(table: Table, shapes: Shapes) -> list[Finding]:
    """Finds districts, tracts or ordinary buildings that were given as fire stations."""
    large = Outlines(shapes, len(table)).typical_m2() > LARGEST_BUILDING_M2
    built = len(table) > _MOST_STATIONS and table.find(None, (*names.STOREYS, *names.PARCEL_ID, "building"))
    if not (large or built) or table.find(None, names.ENGINES):
        return []
    text = (
        f"'{table.name}' looks like a layer of {'districts or tracts' if large else 'buildings'}, but each of "
        f"its {len(table):,} features was taken for a fire station. Check `STATIONS`."
    )
    return [Finding(text, CRITICAL)]
