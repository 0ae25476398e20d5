"""Rankings as a workbook and as KML."""

from __future__ import annotations

import re
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any

from osgeo import ogr

from quakefire.core.base.errors import InputError
from quakefire.core.base.table import Columns, objects
from quakefire.core.base.values import as_text
from quakefire.core.features.response.lists import Ranking
from quakefire.core.spatial.wkb import to_wkb
from quakefire.layers import gdal_io
from quakefire.layers.fields import attributes

# Outlines are red and nearly clear, so that a phone shows the streets under them.
_KML = """<?xml version="1.0" encoding="utf-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document>
<Style id="risk"><LineStyle><color>ff2600bd</color><width>3</width></LineStyle>
<PolyStyle><color>302600bd</color></PolyStyle></Style>
{}</Document></kml>
"""


def write_workbook(path: Path, rankings: Sequence[Ranking], notes: Sequence[str]) -> None:
    """Text is stored as text, so a leading '=' never becomes a formula."""
    _check_suffix(path, "XLSX")
    with gdal_io.in_memory(path) as name, gdal_io.checked(f"write '{path.name}'"):
        dataset = ogr.GetDriverByName("XLSX").CreateDataSource(name)
        if dataset is None:
            raise RuntimeError("it cannot be created")
        for title, columns in [
            *((one.title, one.columns) for one in rankings),
            ("Notes", {"Notes": objects(notes)}),
        ]:
            _fill(dataset.CreateLayer(title, geom_type=ogr.wkbNone), columns)
        gdal_io.close(dataset)
        del dataset


def write_kml(path: Path, rankings: Sequence[Ranking], event: str) -> None:
    """Rankings of one title share a folder. GDAL's own writer would turn 'Station #3' into 'Station__3'."""
    _check_suffix(path, "KML")
    folders: dict[str, list[str]] = {}
    for ranking in rankings:
        if ranking.shapes is None:
            raise InputError(
                f"The {ranking.title.lower()} have no geometry for KML. Leave `OUTPUT_KML` empty."
            )
        marks = folders.setdefault(ranking.title, [])
        rows = zip(*map(attributes, ranking.columns.values()))
        for label, row, blob in zip(ranking.labels, rows, to_wkb(ranking.shapes)):
            lines = [
                f"{name}: {as_text(value)}" for name, value in zip(ranking.columns, row) if as_text(value)
            ]
            # Viewers show a description as HTML.
            balloon = "<br>".join(map(escape, filter(None, [*lines, event])))
            shape = ogr.CreateGeometryFromWkb(blob).ExportToKML() if blob else ""
            marks.append(
                f"<Placemark><name>{_xml(label)}</name><description>{_xml(balloon)}</description>"
                f"<styleUrl>#risk</styleUrl>{shape}</Placemark>"
            )
    body = (
        f"<Folder><name>{_xml(title)}</name>{''.join(marks)}</Folder>\n" for title, marks in folders.items()
    )
    path.write_text(_KML.format("".join(body)), "utf-8")


def _xml(text: str) -> str:
    """XML has no way to write a control character."""
    return escape(re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", " ", text), quote=False)


def _check_suffix(path: Path, kind: str) -> None:
    if path.suffix.upper() != f".{kind}":
        raise InputError(f"'{path.name}' is written as {kind}. End the name with .{kind.lower()}.")


def _fill(layer: Any, columns: Columns) -> None:
    gdal_io.add_fields(layer, columns)
    for row in zip(*map(attributes, columns.values())):
        feature = ogr.Feature(layer.GetLayerDefn())
        for name, value in zip(columns, row):
            if value is not None:
                feature.SetField(feature.GetFieldIndex(name), value)
        gdal_io.ok(layer.CreateFeature(feature))
