"""The Census Bureau's files of 2020: states, counties, places, tracts with their people, and roads.

One census throughout, since ids and outlines of different years do not match.
"""

from __future__ import annotations

import tempfile
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.base.table import Table, objects
from quakefire.core.base.values import complete, texts
from quakefire.core.features.city.tables import beside, outlines, starts
from quakefire.core.files.access import Archive
from quakefire.core.files.download import Content, Reader, Site
from quakefire.core.files.tables import read_table
from quakefire.core.inputs.shaking.products import ShapefileReader
from quakefire.core.spatial import geometry, overlay
from quakefire.core.spatial.shapes import Shapes

_OUTLINES = "/geo/tiger/GENZ2020/shp/cb_2020_{}.zip"
_CENTERS = "/geo/docs/reference/cenpop2020/tract/CenPop2020_Mean_TR{}.txt"
_ROADS = "/geo/tiger/TIGER2020/ROADS/tl_2020_{}_roads.zip"


@dataclass(frozen=True)
class State:
    """A state, with its two-digit census code and its postal abbreviation."""

    code: str
    postal: str
    name: str


@dataclass(frozen=True)
class StateTracts:
    """Every tract of one state."""

    table: Table  # with the fields of the layer `tracts`
    place: np.ndarray  # the GEOID of the place that holds each center of population, or ""
    unmapped: Table  # GEOID, population and place of the tracts that have people but no outline

    def people_in(self, county: str) -> int:
        """The population of the county with this five-digit code."""
        return int(self.table["population"][starts(self.table["GEOID"], county)].sum())

    def warn_unmapped(self, wanted: np.ndarray, notices: Notices) -> None:
        """Warns of the rows of `unmapped` that the mask `wanted` marks."""
        if wanted.any():
            notices.warn(
                f"The census's outlines lack {count(wanted.sum(), 'tract')} with "
                f"{self.unmapped['population'][wanted].sum():,} people, such as "
                f"{self.unmapped['GEOID'][wanted][0]}. They are in no layer and no total."
            )


@dataclass(frozen=True)
class Census:
    """Downloads and reads the census's files. Every shape is in longitude and latitude."""

    site: Site
    read_shapefile: ShapefileReader

    def states(self, progress: Progress = silent) -> tuple[list[State], Shapes]:
        """The states, and their coarse outlines in the same order."""
        fields = ("GEOID", "STUSPS", "NAME")
        table = self._layer(_OUTLINES.format("us_state_20m"), "the list of states", fields, progress)
        return [State(*row) for row in zip(*(table[field] for field in fields))], outlines(table)

    def counties(self, state: State, progress: Progress = silent) -> Table:
        """The state's counties. Their outlines are coarse: good for naming, but not for mapping."""
        fields = ("GEOID", "NAME", "NAMELSAD")
        table = self._layer(_OUTLINES.format("us_county_20m"), "the list of counties", fields, progress)
        return table.take(np.flatnonzero(starts(table["GEOID"], state.code)))

    def places(self, state: State, progress: Progress = silent) -> Table:
        """The state's cities, towns and unincorporated communities."""
        path, fields = _OUTLINES.format(f"{state.code}_place_500k"), ("GEOID", "NAME", "LSAD")
        return self._layer(path, f"the cities of {state.name}", fields, progress, state.code)

    def streets(self, county: str, name: str, progress: Progress = silent) -> Table:
        """The roads of the county with this five-digit code. `name` is for messages."""
        fields = {"name": "FULLNAME", "MTFCC": "MTFCC", "RTTYP": "RTTYP"}
        roads = self._layer(_ROADS.format(county), f"the streets of {name}", tuple(fields.values()), progress)
        columns = {ours: objects(one or None for one in roads[theirs]) for ours, theirs in fields.items()}
        return Table.of("streets", columns, roads.shapes)

    def tracts(
        self, state: State, places: Table, counties: Table, progress: Progress = silent
    ) -> StateTracts:
        """Every tract of the state, each with the place that holds its center of population."""
        path, fields = _OUTLINES.format(f"{state.code}_tract_500k"), ("GEOID", "ALAND", "AWATER")
        found = self._layer(
            path, f"the tracts of {state.name}", fields, portion(progress, 0, 0.7), state.code
        )
        found = found.take(np.argsort(found["GEOID"]))
        ids, shapes = found["GEOID"], outlines(found)
        row_of, people, centers = self._file(
            _CENTERS.format(state.code),
            f"the population of {state.name}'s tracts",
            lambda data: _centers(data, ids),
            portion(progress, 0.7, 0.8),
        )
        rows = np.array([row_of[one] for one in ids])
        centers[rows] = _ashore(centers[rows], people[rows], shapes, outlines(places))
        place = overlay.locate(centers, outlines(places), progress=portion(progress, 0.8, 1))
        place_id = objects(places["GEOID"][at] if at >= 0 else "" for at in place)
        county_name = dict(zip(counties["GEOID"], counties["NAMELSAD"]))
        county = objects(county_name.get(one[:5], f"county {one[:5]}") for one in ids)
        city = [places["NAME"][at] if at >= 0 else f"Rest of {name}" for at, name in zip(place[rows], county)]
        columns = {
            "GEOID": ids,
            "population": people[rows],
            "city": city,
            "county": county,
            "pop_lon": centers[rows, 0],
            "pop_lat": centers[rows, 1],
            **{field: complete(found, field, 0).astype(np.int64) for field in ("ALAND", "AWATER")},
        }
        lost = np.setdiff1d(np.flatnonzero(people > 0), rows)
        unmapped = {"GEOID": objects(row_of)[lost], "population": people[lost], "place": place_id[lost]}
        return StateTracts(
            Table.of("tracts", columns, shapes), place_id[rows], Table.of("unmapped", unmapped)
        )

    def _file(self, path: str, what: str, read: Reader[Content], progress: Progress) -> Content:
        return self.site.file(self.site.base + path, PurePosixPath(path).name, what, read, progress)

    def _layer(
        self, path: str, what: str, fields: tuple[str, ...], progress: Progress, state: str = ""
    ) -> Table:
        name = PurePosixPath(path).name

        def read(data: bytes) -> Table:
            archive = Archive(name, data)
            with tempfile.TemporaryDirectory() as folder:
                for member in archive.members:
                    suffix = PurePosixPath(member).suffix.lower()
                    if suffix in (".shp", ".shx", ".dbf", ".prj", ".cpg"):
                        Path(folder, name).with_suffix(suffix).write_bytes(archive.read(member))
                table = self.read_shapefile(Path(folder, name).with_suffix(".shp"))
            if not len(table) or table.shapes is None or not set(fields) <= set(table.fields):
                raise InputError(
                    f"'{name}' is not the census's file, which has the fields {', '.join(fields)}."
                )
            columns = {field: texts(table, field) for field in fields}
            if state and not starts(columns["GEOID"], state).all():
                raise InputError(f"'{name}' is of another state.")
            return Table.of(name, columns, geometry.repaired(table.shapes)[0])

        return self._file(path, what, read, progress)


def named_places(places: Table, area: Shapes) -> Table:
    """The cities and communities in and beside the area."""
    found = beside(places, area)
    return Table.of("places", {"name": found["NAME"], "GEOID": found["GEOID"]}, found.shapes)


def _ashore(centers: np.ndarray, people: np.ndarray, tracts: Shapes, places: Shapes) -> np.ndarray:
    """The centers of population, with any that the simplified shore leaves at sea moved into its own tract."""
    loose = np.flatnonzero((overlay.locate(centers, places) < 0) & (people > 0))
    at_sea = loose[overlay.locate(centers[loose], tracts) < 0]
    moved = centers.copy()
    for row, tract in zip(at_sea, geometry.to_shapely(tracts.take(at_sea))):
        largest = max(geometry.polygons_in(tract), key=lambda part: part.area)
        moved[row] = largest.representative_point().coords[0]
    return moved


def _centers(data: bytes, needed: np.ndarray) -> tuple[dict[str, int], np.ndarray, np.ndarray]:
    """Each tract's row by its id, and by row the population and its center."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "centers of population.csv")
        path.write_bytes(data)
        table = read_table(path, Notices())
    state, county, tract, people, lon, lat = (
        table.require(None, [field], field, "It is not the census's file.")
        for field in ("STATEFP", "COUNTYFP", "TRACTCE", "POPULATION", "LONGITUDE", "LATITUDE")
    )
    codes = zip(*(texts(table, field) for field in (state, county, tract)))
    row_of = {f"{a!s:0>2}{b!s:0>3}{c!s:0>6}": row for row, (a, b, c) in enumerate(codes)}
    if len(row_of) < len(table):
        raise InputError("the list of tracts' people repeats a tract.")
    lacking = [one for one in needed if one not in row_of]
    if lacking:
        raise InputError(
            f"the list of tracts' people lacks {count(len(lacking), 'tract')}, such as {lacking[0]}, so it broke "
            "off or is of another census."
        )
    centers = np.column_stack([complete(table, lon, -180, 180), complete(table, lat, -90, 90)])
    return row_of, complete(table, people, 0).astype(np.int64), centers
