"""A tract layer, in which several features can make up one tract."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.settings import layer
from quakefire.core.base.table import Columns, Table, objects
from quakefire.core.base.values import numbers
from quakefire.core.inputs.buildings import sources
from quakefire.core.inputs.checks.areas import check_tracts
from quakefire.core.inputs.checks.findings import warn_of
from quakefire.core.inputs.tracts import ids as tract_ids
from quakefire.core.inputs.tracts import rows as tract_rows
from quakefire.core.spatial import geodesy, overlay
from quakefire.core.spatial.coordinates import describe_extent, shapes_of
from quakefire.core.spatial.shapes import NONE, POLYGON, Shapes

TOUCHING = 1e-6  # a smaller overlap is rounding along a shared edge
READER_FLAGS = ("no_id", "repeated_tract", "other_level")
RUN_FIRST = "Give the tracts that 'Ignition risk' or 'Tract ignition' wrote."


def result_layer(optional: bool = False) -> Any:
    """Declares a layer of tracts that an ignition tool wrote."""
    return layer("Tracts with ignition results", optional=optional, points=False)


@dataclass(frozen=True)
class Tracts:
    """Arrays are by feature unless they say by tract. The steps of a job add to `flags`."""

    table: Table
    rows: np.ndarray | None  # the features kept, where a boundary left some out
    shapes: Shapes | None  # valid
    area_m2: np.ndarray  # features that lie on each other share theirs
    ids: np.ndarray  # by tract, sorted
    tract: np.ndarray  # each feature's place in `ids`
    unit: np.ndarray  # the same for the id as written, which may be a block's
    flags: Flags
    piece: np.ndarray  # a number that the copies of one outline share; -1 where another feature covers it
    outline: np.ndarray  # the first row with the same outline, whatever its id
    smaller_than_tract: np.ndarray  # the features that have the id of a block or block group

    def __len__(self) -> int:
        return len(self.ids)

    def columns(self, fields: Columns) -> Columns:
        """Returns the fields of an output layer: the tract's id, these fields, and the flags."""
        return {"tract_id": self.ids[self.tract], **fields, "flags": self.flags.column()}

    def with_fields(self, fields: Columns) -> Tracts:
        """Returns the tracts as they would be read back from a layer with these fields added."""
        return replace(self, table=self.table.with_columns(fields))

    def values(self, name: str) -> np.ndarray:
        """Returns a numeric field that an earlier step wrote, or raises InputError if it is missing."""
        return numbers(self.table, self.table.require(None, [name], name, RUN_FIRST))

    def total(self, values: np.ndarray) -> np.ndarray:
        """Returns the sum over each tract's features. It is NaN if any of them is."""
        return np.bincount(self.tract, values, len(self)).astype(float)

    def mean(self, values: np.ndarray, weight: np.ndarray | float = 1.0) -> np.ndarray:
        """Returns each tract's mean by area, over the features that have a value."""
        known = ~np.isnan(values)
        size = np.maximum(self.share(), 1e-12) * weight * known
        reference = np.full(len(self), np.nan)
        reference[self.tract[known]] = values[known]
        with np.errstate(invalid="ignore", divide="ignore"):
            excess = self.total(np.where(known, values - reference[self.tract], 0) * size)
            return reference + np.nan_to_num(excess / self.total(size))

    def any(self, mask: np.ndarray) -> np.ndarray:
        """Returns which tracts have a feature under the mask."""
        return self.total(mask) > 0

    def share(self) -> np.ndarray:
        """Returns each feature's share of its tract's area, or equal shares where there is no area."""
        weight = np.where(self.total(self.area_m2)[self.tract] > 0, self.area_m2, 1.0)
        return weight / self.total(weight)[self.tract]

    def divide(self, by_tract: np.ndarray) -> np.ndarray:
        """Returns each tract's amount shared among its features by area."""
        return by_tract[self.tract] * self.share()

    def flag(self, name: str, by_tract: np.ndarray) -> None:
        """Flags the features of the tracts under the mask."""
        self.flags.add(name, by_tract[self.tract])

    def warn(
        self, name: str, by_tract: np.ndarray, notices: Notices, problem: str, severity: float | None = None
    ) -> None:
        """Flags the tracts under the mask, and names them by their ids in a warning that ends with `problem`."""
        if by_tract.any():
            self.flag(name, by_tract)
            notices.warn(f"{self.naming(by_tract)} {problem} (flag {name}).", severity, self.at(by_tract))

    def at(self, by_tract: np.ndarray) -> tuple[Table, np.ndarray]:
        """Returns the features of the tracts under the mask, for a notice."""
        return self.table, by_tract[self.tract]

    def largest(self) -> np.ndarray:
        """Returns the row of each tract's largest feature."""
        rows, by_size = np.zeros(len(self), int), np.argsort(self.area_m2, kind="stable")
        rows[self.tract[by_size]] = by_size
        return rows

    def outlines(self, chosen: np.ndarray) -> Shapes:
        """Returns one shape, with all its parts, for each of these indices into `ids`."""
        if self.shapes is None:
            raise InputError(f"'{self.table.name}' has no geometry. Give a layer of polygons.")
        place = np.full(len(self), -1)
        place[chosen] = np.arange(len(chosen))
        rows = np.flatnonzero((place[self.tract] >= 0) & tract_rows.first_copies(self.piece))
        rows = rows[np.argsort(place[self.tract[rows]], kind="stable")]
        parts = self.shapes.take(rows)
        owner = place[self.tract[rows]][parts.ring_feature]
        drawn = np.bincount(owner, minlength=len(chosen)) > 0
        return replace(parts, ring_feature=owner, dimension=np.where(drawn, POLYGON, NONE).astype(np.int8))

    def naming(self, by_tract: np.ndarray) -> str:
        """Returns the tracts under the mask in words, such as '13 tracts (06001400100, 06001400200, ...)'."""
        ids = self.ids[by_tract]
        return f"{count(len(ids), 'tract')} ({', '.join(ids[:3])}{', ...' if len(ids) > 3 else ''})"


def read_tracts(table: Table, id_field: str | None, notices: Notices, area: Table | None = None) -> Tracts:
    """RowGroups the features by tract id, and keeps the tracts that overlap `area`."""
    shapes = None if table.shapes is None else shapes_of(table, notices, POLYGON)
    size = np.zeros(len(table)) if shapes is None else geodesy.area_m2(shapes)
    outline = tract_rows.outline_numbers(shapes, size)
    written, nameless = _written_ids(table, id_field, shapes, outline, notices)
    whole_ids = written if tract_ids.is_abroad(shapes) else objects(map(tract_ids.tract_of, written))
    ids, tract = np.unique(whole_ids, return_inverse=True)
    tract_rows.refuse_footprints(table, size, tract)
    rows = None
    if area is not None:
        rows = np.flatnonzero(np.isin(tract, tract[_overlapping(table, shapes, area, notices)]))
        before, table, written, nameless = len(ids), table.take(rows), written[rows], nameless[rows]
        shapes, size, outline = shapes and shapes.take(rows), size[rows], outline[rows]
        ids, tract = np.unique(ids[tract[rows]], return_inverse=True)
        notices.info(
            f"{len(ids):,} of {count(before, 'tract')} overlap '{area.name}' and were kept, each whole."
        )
    unit = np.unique(written, return_inverse=True)[1]
    flags = Flags.carried(table)
    flags.add("no_id", nameless)
    piece = tract_rows.pieces(table, written, outline, flags, notices)
    counted = tract_rows.first_copies(piece)
    if not counted.all():
        whole, once = np.bincount(tract, size), np.bincount(tract, size * counted)
        size = size * (once / np.maximum(whole, 1e-9))[tract]
        shapes = shapes and shapes.without((once == 0)[tract])
    tracts = Tracts(table, rows, shapes, size, ids, tract, unit, flags, piece, outline, written != ids[tract])
    warn_of(check_tracts(tracts), notices)
    split = tracts.any(counted & (np.bincount(unit, counted)[unit] > 1))
    if split.any():
        notices.info(
            f"'{table.name}': {tracts.naming(split)} in several features, each counted as one tract."
        )
    return tracts


def _written_ids(
    table: Table, chosen: str | None, shapes: Shapes | None, outline: np.ndarray, notices: Notices
) -> tuple[np.ndarray, np.ndarray]:
    sources.recognise(table, sources.TRACTS, notices)
    name = tract_ids.id_field(table, chosen)
    if name is None:
        notices.assume(f"'{table.name}' has no tract id (`TRACT_ID`), so each outline is one tract.")
        return objects(map(str, table.ids[outline] if shapes else table.ids)), np.zeros(len(table), bool)
    labels, codes = tract_ids.read_ids(table, name, notices)
    written = objects(labels)[codes]
    nameless = written == ""
    if nameless.any():
        notices.warn(
            f"'{table.name}', field '{name}', {table.where(nameless)}: no id, so each is a tract of its own. Fill in "
            "the ids.",
            at=(table, nameless),
        )
        written[nameless] = [f"{table.row_word} {number}" for number in table.ids[nameless]]
    if shapes is not None:
        written = tract_rows.told_apart(table, name, written, shapes, notices)
    return written, nameless


def _overlapping(table: Table, shapes: Shapes | None, area: Table, notices: Notices) -> np.ndarray:
    if shapes is None:
        raise InputError(f"'{table.name}' has no geometry to compare with '{area.name}'. Leave `AREA` empty.")
    boundary = shapes_of(area, notices, POLYGON)
    feature, zone, share = overlay.overlaps(shapes, boundary)
    of_zone = share * shapes.area()[feature] / boundary.area()[zone]
    kept = feature[np.maximum(share, of_zone) > TOUCHING]
    if not len(kept):
        raise InputError(
            f"The boundary '{area.name}' ({describe_extent(boundary.extent())}) overlaps no tract of "
            f"'{table.name}' ({describe_extent(shapes.extent())}). Check both layers and their CRS."
        )
    return kept
