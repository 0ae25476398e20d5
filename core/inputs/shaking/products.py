"""Opens whatever a user downloaded from a ShakeMap page."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath

from quakefire.core.base import units
from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.table import Table
from quakefire.core.base.units import Unit
from quakefire.core.base.values import numbers
from quakefire.core.files.access import Archive, read_bytes
from quakefire.core.inputs.shaking import detect
from quakefire.core.inputs.shaking.covjson import is_coverage, read_coverage
from quakefire.core.inputs.shaking.flt import read_flt
from quakefire.core.inputs.shaking.gridxml import GridXml, event_facts
from quakefire.core.inputs.shaking.model import MEASURES, PGA, ShakeMap
from quakefire.core.spatial.coordinates import shapes_of
from quakefire.core.spatial.grid import Grid
from quakefire.core.spatial.shapes import POLYGON
from quakefire.core.spatial.surfaces import Bands, Surface

# Reads a shapefile, taking it to be in longitude and latitude if it has no .prj.
ShapefileReader = Callable[[Path], Table]

# A measure's names in ShakeMap 4 and 3.5. In grid.xml the last one, in capitals, names its column.
_NAMES = {
    "pgv_cms": ("pgv",),
    "pga_sigma": ("pga_std", "stdpga"),
    "psa03_g": ("psa0p3", "psa03"),
    "psa10_g": ("psa1p0", "psa10"),
    "psa30_g": ("psa3p0", "psa30"),
}
_ENTRIES = ("grid.xml", "pga_mean.flt", "pga.flt", "pga.shp")


class _Folder:
    """The files that came together, in a folder or an archive, by their names in lower case."""

    def __init__(self, path: Path) -> None:
        self.files: dict[str, Callable[[], bytes]] = {}
        self.repeated: set[str] = set()
        try:
            beside = [] if path.suffix.lower() == ".zip" else sorted(path.parent.iterdir())
        except OSError:
            beside = [path]
        for sibling in beside:
            self.files[sibling.name.lower()] = partial(read_bytes, sibling)
        if not beside:
            archive = Archive(path.name, read_bytes(path))
            for member in archive.members:
                name = PurePosixPath(member.replace("\\", "/")).name.lower()
                self.repeated |= {name} & self.files.keys()
                self.files[name] = partial(archive.read, member)

    def first(self, *names: str) -> str | None:
        return next((name for name in names if name in self.files), None)

    def read(self, name: str) -> bytes:
        if name not in self.files:
            raise InputError(f"'{name}' is missing. Keep the files of a download together, or give the ZIP.")
        if name in self.repeated:
            raise InputError(f"The archive holds more than one '{name}'. Unpack it and choose one.")
        return self.files[name]()


def read_shakemap(
    path: str | Path,
    read_shapefile: ShapefileReader,
    notices: Notices,
    measures: Sequence[str] = (),
    unit: Unit | None = None,
) -> ShakeMap:
    """PGA and the further `measures`, each of which must be there. `unit` overrides that of PGA."""
    path = Path(path)
    if not path.is_file():
        raise InputError(f"The ShakeMap '{path}' does not exist. Check the path.")
    coverage = path.suffix.lower() == ".json" and is_coverage(read_bytes(path))
    if path.suffix.lower() in (".json", ".geojson", ".kmz") and not coverage:
        raise InputError(
            f"'{path.name}' holds contour lines or other data, not a map of PGA. {detect.PRODUCTS}"
        )
    folder, entry = _Folder(path), path.name.lower()
    if entry.endswith(".zip"):
        grids = [name for name in folder.files if name.endswith("grid.xml")]
        # By name, the high resolution comes before the low and the medium.
        coverages = sorted(name for name in folder.files if name.endswith(".covjson") and "pga" in name)
        entry = folder.first(*_ENTRIES, *grids, *coverages) or ""
    product = _Product(path, folder, notices, unit)
    if entry.endswith(".xml"):
        shakemap = product.from_grid(entry, measures)
    elif entry.endswith(".flt"):
        shakemap = product.from_rasters(entry, measures)
    elif coverage or entry.endswith(".covjson"):
        shakemap = product.from_coverages(entry, measures)
    elif entry.endswith(".shp"):
        shakemap = product.from_shapefiles(entry, measures, read_shapefile)
    else:
        raise InputError(f"'{path.name}' is no ShakeMap product with PGA. {detect.PRODUCTS}")
    shakemap.facts = shakemap.facts or _info_facts(folder)
    return shakemap


class _Product:
    def __init__(self, path: Path, folder: _Folder, notices: Notices, unit: Unit | None) -> None:
        self.path, self.folder, self.notices, self.unit = path, folder, notices, unit

    def from_grid(self, entry: str, measures: Sequence[str]) -> ShakeMap:
        xml = GridXml(self.folder.read(entry), self.path.name)
        if "PGA" not in xml.units:
            raise InputError(f"'{self.path.name}' has no PGA column. Choose grid.xml of the same download.")

        if xml.missing:
            self.notices.warn(
                f"'{self.path.name}' lacks {count(xml.missing, 'point')} of its grid. The shaking in that gap "
                "is unknown."
            )

        def stored(source: GridXml, column: str) -> Unit:
            text = source.units[column]
            unit = units.acceleration_unit(text) if text else units.PERCENT_G
            if unit is None and not (column == "PGA" and self.unit):
                raise InputError(
                    f"'{source.name}' gives {column} in '{text}', an unknown unit. Set `PGA_UNIT`."
                )
            return unit or self.unit or units.G

        surfaces: dict[str, Surface] = {PGA: self._pga(xml.grid("PGA"), stored(xml, "PGA"))}
        for measure in measures:
            source, column = xml, _NAMES[measure][-1].upper()
            if measure == "pga_sigma" and column not in xml.units:
                source = self._uncertainty(xml) or xml
            if column not in source.units:
                raise self._lacks(
                    measure, "uncertainty.xml" if measure == "pga_sigma" else f"a {column} column"
                )
            unit = {"pgv_cms": units.CM_S, "pga_sigma": units.LOG_SIGMA}.get(measure) or stored(
                source, column
            )
            surfaces[measure] = _converted(source.grid(column), unit)
        return ShakeMap(self.path.name, surfaces, xml.facts)

    def from_rasters(self, entry: str, measures: Sequence[str]) -> ShakeMap:
        def raster(name: str) -> Grid:
            return read_flt(self.folder.read(name), self.folder.read(name[:-3] + "hdr"), name)

        detect.refuse_other_measure(entry)
        logarithmic = "pga_mean" in entry
        declared = units.LN_G if logarithmic else units.PERCENT_G if entry == "pga.flt" else None
        surfaces: dict[str, Surface] = {PGA: self._pga(raster(entry), declared)}
        for measure in measures:
            suffix = "_mean.flt" if logarithmic and measure != "pga_sigma" else ".flt"
            name = self._sibling(measure, suffix)
            speed = units.LN_CM_S if logarithmic else units.CM_S
            spectral = units.LN_G if logarithmic else units.PERCENT_G
            unit = {"pgv_cms": speed, "pga_sigma": units.LOG_SIGMA}.get(measure, spectral)
            surfaces[measure] = _converted(raster(name), unit)
        return ShakeMap(self.path.name, surfaces)

    def from_coverages(self, entry: str, measures: Sequence[str]) -> ShakeMap:
        pga = read_coverage(self.folder.read(entry), self.path.name)
        if pga.measure.upper() != "PGA":
            raise InputError(
                f"'{self.path.name}' holds {pga.measure}, not peak ground acceleration. Download "
                "coverage_pga_high_res.covjson of the same event."
            )
        declared = units.acceleration_unit(pga.unit)
        if pga.unit and not (declared or self.unit):
            raise InputError(
                f"'{self.path.name}' gives PGA in '{pga.unit}', an unknown unit. Set `PGA_UNIT`."
            )
        surfaces: dict[str, Surface] = {PGA: self._pga(pga.grid, declared)}
        for measure in measures:
            name = entry.replace("pga", _NAMES[measure][0])
            if measure == "pga_sigma" or name == entry or not self.folder.first(name):
                raise self._lacks(
                    measure, "another product" if measure == "pga_sigma" else "its own .covjson"
                )
            other = read_coverage(self.folder.read(name), name, _NAMES[measure][0].upper())
            stated, unit = ("ln(cm/s)", units.LN_CM_S) if measure == "pgv_cms" else ("ln(g)", units.LN_G)
            if other.unit != stated:
                raise InputError(f"'{name}' is in '{other.unit}', not in USGS's {stated}. Download it again.")
            surfaces[measure] = _converted(other.grid, unit)
        return ShakeMap(self.path.name, surfaces)

    def from_shapefiles(self, entry: str, measures: Sequence[str], read: ShapefileReader) -> ShakeMap:
        def table(name: str) -> Table:
            # A copy under a fixed name: the readers then meet no archive and no odd path.
            with tempfile.TemporaryDirectory() as scratch:
                for suffix in ("shp", "shx", "dbf", "prj"):
                    if suffix != "prj" or self.folder.first(name[:-3] + suffix):
                        Path(scratch, f"bands.{suffix}").write_bytes(self.folder.read(name[:-3] + suffix))
                try:
                    loaded = read(Path(scratch, "bands.shp"))
                except InputError as error:
                    raise InputError(f"'{name}' is damaged ({error}). Download it again.") from error
            loaded.name = name
            return loaded

        detect.refuse_other_measure(entry)
        pga_table = table(entry)
        # The Hazus product has no map of intensity.
        reduced = not self.folder.first("mi.shp") and is_hazus(self.path, pga_table, self.notices)
        pga = detect.pga_bands(pga_table, entry[:-4], None, self.unit, self.notices)
        surfaces: dict[str, Surface] = {PGA: pga}
        for measure in measures:
            bands = table(self._sibling(measure, ".shp"))
            field = bands.require(None, detect.BAND_FIELDS, MEASURES[measure], detect.PRODUCTS)
            unit = units.G if measure != "pgv_cms" else units.IN_S if reduced else units.CM_S
            surfaces[measure] = Bands(
                shapes_of(bands, self.notices, POLYGON), unit.convert(numbers(bands, field))
            )
        return ShakeMap(self.path.name, surfaces, reduced=reduced)

    def _pga(self, grid: Grid, declared: Unit | None) -> Grid:
        pga = detect.pga_in_g(grid.values, f"'{self.path.name}'", self.unit, declared, self.notices)
        return replace(grid, values=pga)

    def _uncertainty(self, xml: GridXml) -> GridXml | None:
        for name in ("uncertainty.xml", "uncertainty.xml.zip"):
            beside = self.path.with_name(name)
            if name in self.folder.files or beside.is_file():
                folder = (
                    self.folder
                    if name == "uncertainty.xml" and name in self.folder.files
                    else _Folder(beside)
                )
                other = GridXml(folder.read("uncertainty.xml"), name)
                if other.facts.get("Event id") != xml.facts.get("Event id"):
                    raise InputError(f"'{name}' is of another event than '{xml.name}'. Download both again.")
                return other
        return None

    def _sibling(self, measure: str, suffix: str) -> str:
        names = [stem + suffix for stem in _NAMES[measure]]
        found = self.folder.first(*names)
        if found is None:
            raise self._lacks(measure, names[0])
        return found

    def _lacks(self, measure: str, needed: str) -> InputError:
        return InputError(
            f"'{self.path.name}' does not give {MEASURES[measure]}: that needs {needed} with it. "
            "Use the event's raster.zip, or its grid.xml with uncertainty.xml, or do without this measure."
        )


def is_hazus(path: Path, bands: Table, notices: Notices) -> bool:
    """Only its name, or its folder's once unpacked, marks the Hazus product. Version 4 has none."""
    name = path.name if path.suffix.lower() == ".zip" else path.parent.name
    if "hazus" not in name.lower() or detect.is_version_4(bands):
        return False
    notices.warn(
        f"'{name}' was taken for the Hazus form of the ShakeMap, whose values are reduced by 15% "
        "and whose PGV is in in/s. Use shape.zip or grid.xml for the ordinary map."
    )
    return True


def _converted(grid: Grid, unit: Unit) -> Grid:
    return replace(grid, values=unit.convert(grid.values))


def _info_facts(folder: _Folder) -> dict[str, str]:
    """Shapefiles and rasters do not name their event; an info.json beside them does."""
    try:
        info = json.loads(folder.read("info.json"))
        event, made = info["input"]["event_information"], info["processing"]["shakemap_versions"]
        return event_facts(
            description=event.get("event_description") or event.get("location"),
            magnitude=event.get("magnitude"),
            time=event.get("origin_time"),
            event_id=event.get("event_id"),
            version=made.get("map_version"),
            processed=made.get("process_time"),
            kind=event.get("event_type"),
        )
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return {}
