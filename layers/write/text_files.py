"""A CSV or GeoJSON file with columns set. GDAL's own update would rewrite the user's other values in its style."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from quakefire.core.base.progress import Progress
from quakefire.core.base.table import Columns
from quakefire.layers import gdal_io
from quakefire.layers.fields import attributes

_RECORD = re.compile(rb'([^"\r\n]*(?:"[^"]*"[^"\r\n]*)*)([\r\n]+|\Z)')  # and its ends of line
_MARK = b"\xef\xbb\xbf"


def rewrite_csv(
    path: Path, copy: Path, ids: np.ndarray, columns: Columns, codec: str, progress: Progress
) -> None:
    """Use inside `gdal_io.checked`. Rows count from 1, as in GDAL, and other cells keep their bytes."""
    with gdal_io.opened(path) as dataset:
        layer = gdal_io.layer_of(dataset, None)
        width, rows = layer.GetLayerDefn().GetFieldCount(), layer.GetFeatureCount()
        places = [layer.GetLayerDefn().GetFieldIndex(name) for name in columns]
    data = path.read_bytes()
    body = data.removeprefix(_MARK).lstrip(b"\r\n")
    records = [found for found in _RECORD.findall(body) if found[0]]
    fitting = [mark for mark in (b",", b";", b"\t", b"|", b" ") if len(_cells(records[0][0], mark)) == width]
    if not fitting or len(records) != rows + 1 or sum(len(a) + len(b) for a, b in records) != len(body):
        raise RuntimeError("its header or its quotes are irregular; save it as a GeoPackage")
    separator, new = fitting[0], [name.encode() for name, at in zip(columns, places) if at < 0]
    free = iter(range(width, width + len(new)))
    places = [next(free) if at < 0 else at for at in places]
    values = _by_id(ids, columns)

    def written(value: Any) -> bytes:
        cell = b"" if value is None else str(value).encode(codec)
        return b'"%s"' % cell.replace(b'"', b'""') if re.search(rb'[,;\t| "\r\n]', cell) else cell

    with copy.open("wb") as file:
        file.write(data[: len(data) - len(body)])
        for row, (record, end) in enumerate(records):
            if row % 1000 == 0:
                progress(row / len(records))
            cells = _cells(record, separator)
            cells += [b""] * (width - len(cells))
            cells[width:width] = [b""] * len(new) if row else new
            for at, value in zip(places, values.get(row, ())):
                cells[at] = written(value)
            file.write(separator.join(cells) + end)


def rewrite_geojson(
    path: Path, copy: Path, ids: np.ndarray, columns: Columns, codec: str, progress: Progress
) -> None:
    """Use inside `gdal_io.checked`. GDAL says which id each feature has, and hands over its JSON unread."""
    values, total = _by_id(ids, columns), len(ids)
    with (
        gdal_io.opened(path, options=["NATIVE_DATA=YES"]) as dataset,
        copy.open("w", encoding="utf-8") as file,
    ):
        layer = gdal_io.layer_of(dataset, None)
        members = json.loads(layer.GetMetadataItem("NATIVE_DATA", "NATIVE_DATA") or "{}")
        head = json.dumps({"type": "FeatureCollection", **members}, ensure_ascii=False)
        file.write(head[:-1] + ', "features": [')
        spelt = {field.name.lower(): field.name for field in layer.schema}
        names = [spelt.get(name.lower(), name) for name in columns]
        for row, stored in enumerate(layer):
            if row % 1000 == 0:
                progress(1 - len(values) / total)
            feature = json.loads(stored.GetNativeData() or "{}")
            if feature.get("type") != "Feature":
                raise RuntimeError("it is not a collection of features; save it as a GeoPackage")
            added = dict(zip(names, values.pop(stored.GetFID(), ())))
            feature["properties"] = {**(feature.get("properties") or {}), **added}
            file.write(("," if row else "") + "\n" + json.dumps(feature, ensure_ascii=False))
        file.write("\n]}\n")
    if values:
        raise RuntimeError(f"feature {min(values)} has gone")


def _by_id(ids: np.ndarray, columns: Columns) -> dict[int, tuple[Any, ...]]:
    return dict(zip(ids.tolist(), zip(*map(attributes, columns.values()))))


def _cells(record: bytes, separator: bytes) -> list[bytes]:
    """With their quotes."""
    cells: list[bytes] = []
    for piece in record.split(separator):
        if cells and cells[-1].count(b'"') % 2:
            cells[-1] += separator + piece
        else:
            cells.append(piece)
    return cells
