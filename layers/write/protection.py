"""Which files and tables a run reads, so that no output replaces one of them."""

from __future__ import annotations

import re
import sqlite3
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import QgsDataSourceUri, QgsProject, QgsProviderRegistry, QgsVectorLayer

from quakefire.core.base.errors import InputError
from quakefire.layers import gdal_io
from quakefire.layers.geopackage import DATABASES, connect

# The files that describe a file's data, and would be misread with other data. "{}" is its own suffix.
_JOURNALS = ("{}-wal", "{}-shm", "{}-journal")
_RASTER_PARTS = ("{}.aux.xml", "{}.ovr", "{}.msk", ".aux")
_COMPANIONS = {
    **dict.fromkeys(DATABASES, _JOURNALS),
    ".shp": (".shx", ".dbf", ".cpg", ".qix", ".sbn", ".sbx", ".qpj", ".prj"),
    ".dbf": (".cpg",),
    ".tab": (".dat", ".id", ".map", ".ind"),
    ".csv": (".csvt",),
    ".gml": (".gfs", ".xsd"),
    ".flt": (".hdr", ".prj"),
    ".tif": _RASTER_PARTS,
    ".tiff": _RASTER_PARTS,
}
_STYLE_FILES = (".qml", ".qmd")
# An unpacked ShakeMap is named by one file, and the others are found beside it.
_SHAKEMAP_PART = re.compile(
    r"(.*uncertainty\.xml|info\.json|(std)?(pga|pgv|psa\dp?\d)(_mean|_std)?\.(shp|flt)|coverage_.*\.covjson)",
    re.IGNORECASE,
)
_ARCHIVE = re.compile(r"(?:/vsi\w+/)+\{?(.+?\.(?:zip|gz|tgz|tar|7z))\b.*", re.IGNORECASE)


@dataclass(frozen=True)
class Place:
    """A file, or the one layer of a database file that `layer` names."""

    path: Path
    layer: str | None = None

    def overlaps(self, other: Place) -> bool:
        """Whether writing to one would change the other."""
        if self.layer and other.layer and self.layer.casefold() != other.layer.casefold():
            return False
        try:
            # This also sees through links, and through case on a disk that ignores it.
            return self.path.samefile(other.path)
        except OSError:
            return self.path == other.path


class Inputs:
    """The places that a run reads."""

    def __init__(self) -> None:
        self._places: list[Place] = []
        self._server_tables: set[tuple[str, ...]] = set()
        self._layer_ids: set[str] = set()

    def add_file(self, path: Path, layer: str | None = None) -> None:
        """Protects a file with its companions, or one layer of a database file."""
        path = path.resolve()
        if path.suffix.lower() in (".dbf", ".shx"):
            for shapes in existing(path, (".shp",)):
                self.add_file(shapes)
        is_database = path.suffix.lower() in DATABASES
        self._places.append(Place(path, layer if is_database else None))
        styles = [] if is_database else [path.with_suffix(suffix) for suffix in _STYLE_FILES if path.name]
        self._places += map(Place, [*companions(path), *existing(path, _STYLE_FILES), *styles])

    def add_download(self, path: Path) -> None:
        """Protects a file, and the other parts of a ShakeMap that may lie beside it."""
        self.add_file(path)
        if path.suffix.lower() in (".xml", ".shp", ".flt", ".covjson") and path.is_file():
            with suppress(OSError):
                for sibling in path.parent.iterdir():
                    if _SHAKEMAP_PART.fullmatch(sibling.name):
                        self.add_file(sibling)

    def add_layer(self, layer: Any) -> None:
        """Protects whatever a QGIS layer reads, through joins, virtual layers and VRT files too."""
        waiting = [layer]
        while waiting:
            layer = waiting.pop()
            if layer is None or layer.id() in self._layer_ids:
                continue
            self._layer_ids.add(layer.id())
            if isinstance(layer, QgsVectorLayer):
                waiting += [join.joinLayer() for join in layer.vectorJoins()]
            waiting += [QgsProject.instance().mapLayer(one.layerId()) for one in layer.dependencies()]
            for place in _places_of(layer):
                self.add_file(place.path, place.layer)
            if layer.providerType() == "postgres":
                self._server_tables.add(_server_table(layer.source()))

    def holds(self, place: Place) -> bool:
        """Whether the place is an input, one of its companion files, or a file of an input geodatabase."""
        inside = Place(place.path.parent) if place.path.parent.suffix.lower() == ".gdb" else place
        return any(one.overlaps(place) or one.overlaps(inside) for one in self._places)

    def refuse(self, output: Place, files: list[Path] | None = None) -> None:
        """Raises InputError if the output, or one of the other `files` that go with it, is an input."""
        if self.holds(output):
            raise InputError(
                f"The output '{output.path}' would replace an input. Choose another file or layer name."
            )
        for file in files or []:
            if self.holds(Place(file)):
                raise InputError(
                    f"The output '{output.path}' would replace an input, because '{file.name}' belongs to both. "
                    "Choose another file name."
                )

    def refuse_layer(self, layer: Any) -> None:
        """Raises InputError if a layer that features would be appended to is an input."""
        if layer.id() in self._layer_ids:
            raise InputError(f"The output '{layer.name()}' would change an input. Choose another layer.")
        for place in _places_of(layer):
            self.refuse(place)
        if layer.providerType() == "postgres":
            self.refuse_server_table(layer.source())

    def refuse_server_table(self, source: str) -> None:
        """Raises InputError if the PostgreSQL table that `source` names is an input."""
        table = _server_table(source)
        if table in self._server_tables:
            raise InputError(f"The output table '{table[-1]}' would replace an input. Choose another name.")


def companions(path: Path) -> list[Path]:
    """The existing files that belong to this file's data, such as a shapefile's table."""
    return existing(path, _COMPANIONS.get(path.suffix.lower(), ()))


def existing(path: Path, suffixes: tuple[str, ...]) -> list[Path]:
    """The files that have the path's name with one of these suffixes, in lower case or else in capitals."""
    found: list[Path] = []
    for suffix in suffixes:
        spellings = (path.parent / (path.stem + one.format(path.suffix)) for one in (suffix, suffix.upper()))
        found += [one for one in spellings if one.exists()][:1]
    return found


def _places_of(layer: Any) -> Iterator[Place]:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    if not parts.get("path"):
        return
    archive = _ARCHIVE.fullmatch(parts["path"])
    path, name = Path(archive[1] if archive else parts["path"]), parts.get("layerName") or None
    is_database = path.suffix.lower() in DATABASES
    if is_database and isinstance(layer, QgsVectorLayer):
        name = name or _layer_name(path, parts.get("layerId") or 0)
        yield from (Place(path, table) for table in _tables_behind(path, name, layer.subsetString()))
    elif path.is_dir():
        yield Place(path)
        name = name or _layer_name(path, parts.get("layerId") or 0)
        yield from (Place(file) for file in path.iterdir() if file.stem == name)
    else:
        yield Place(path)
        if path.suffix.lower() == ".vrt" or layer.providerType() == "gdal":
            yield from map(Place, _files_behind(path))


def _layer_name(path: Path, number: int) -> str | None:
    """The name of the layer that QGIS opens when it is given none."""
    with suppress(InputError), gdal_io.checked("read it"), gdal_io.opened(path) as dataset:
        layer = dataset.GetLayer(number)
        return layer.GetName() if layer is not None else None
    return None


def _tables_behind(path: Path, name: str | None, subset: str) -> list[str | None]:
    """The layer's table, and every other that its filter or a view mentions. None stands for all."""
    if name is None:
        return [None]
    try:
        with connect(path) as database:
            rows = database.execute(
                "SELECT name, type, sql FROM sqlite_master WHERE type IN ('table', 'view')"
            )
            definitions = {table.casefold(): text if kind == "view" else "" for table, kind, text in rows}
    except sqlite3.Error:
        return [None]
    tables = [name.casefold()]
    texts = [subset, definitions.get(tables[0], "")]
    while texts:
        text = texts.pop().casefold()
        for table, definition in definitions.items():
            if text and table not in tables and re.search(rf"(?<!\w){re.escape(table)}(?!\w)", text):
                tables.append(table)
                texts.append(definition)
    return [*tables]


def _files_behind(path: Path) -> list[Path]:
    """The files that GDAL reads for this one, such as a VRT's sources and theirs."""
    files = [path]
    for file in files:
        if file == path or file.suffix.lower() == ".vrt":
            with suppress(InputError), gdal_io.checked("read it"):
                dataset = gdal.OpenEx(str(file))
                names = dataset.GetFileList() if dataset is not None else None
                files += [one for one in (Path(name).resolve() for name in names or []) if one not in files]
                del dataset
    return files


def _server_table(source: str) -> tuple[str, ...]:
    """Hosts are not compared, because one server has many names."""
    uri = QgsDataSourceUri(source)
    return uri.database() or uri.service(), uri.schema() or "public", uri.table()
