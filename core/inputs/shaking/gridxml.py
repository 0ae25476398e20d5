"""grid.xml and uncertainty.xml."""

from __future__ import annotations

import numpy as np

from quakefire.core.base import limits
from quakefire.core.base.errors import InputError
from quakefire.core.files.markup import Element, parse_xml
from quakefire.core.spatial import geodesy
from quakefire.core.spatial.grid import Grid

_MOST_MISSING = 0.001  # of the points. USGS has published grids that lack one; more is a broken file


class GridXml:
    """The columns of a ShakeMap grid by name, in the file's own units."""

    def __init__(self, data: bytes, name: str) -> None:
        self.name = name
        root = parse_xml(data, name)
        spec, body = root.first("grid_specification"), root.first("grid_data")
        if spec is None or body is None:
            raise InputError(
                f"'{name}' is no ShakeMap grid. Download grid.xml from the event's ShakeMap page."
            )
        self.facts = _facts(root)
        try:
            fields = sorted((f.attributes for f in root.all("grid_field")), key=lambda f: int(f["index"]))
            self.units = {field["name"].upper(): field.get("units", "") for field in fields}
            west, east, south, north = (
                float(spec.attributes[key]) for key in ("lon_min", "lon_max", "lat_min", "lat_max")
            )
            columns, rows = int(spec.attributes["nlon"]), int(spec.attributes["nlat"])
        except (KeyError, ValueError) as error:
            raise self._damaged(f"its header cannot be read at {error}") from error
        limits.check_cells(name, rows * columns)
        east += 360 * (east < west)
        if min(rows, columns) < 2 or not (-360 <= west < east <= 540 and -90 <= south < north <= 90):
            raise self._damaged("its extent or size is impossible")
        # The nominal spacing is rounded, so it comes from the extent.
        dx, dy = (east - west) / (columns - 1), (north - south) / (rows - 1)
        self._frame = (west - dx / 2, north + dy / 2, dx, dy)
        short = self._damaged(f"it does not hold {columns} × {rows} rows of {len(fields)} numbers")
        try:
            points = np.array(body.text.split(), float).reshape(-1, len(self.units))
        except ValueError as error:
            raise short from error
        self.missing, located = rows * columns - len(points), {"LON", "LAT"} <= set(self.units)
        if not 0 <= self.missing <= located * max(1, _MOST_MISSING * rows * columns):
            raise short
        self._data = np.full((rows, columns, len(self.units)), np.nan)
        cells = self._cells(points) if located else np.arange(len(points))
        self._data.reshape(rows * columns, -1)[cells] = points

    def _cells(self, points: np.ndarray) -> np.ndarray:
        """The number of each point's cell, by its own coordinates."""
        (west, north, dx, dy), (rows, columns, _) = self._frame, self._data.shape
        lon, lat = (points[:, list(self.units).index(name)] for name in ("LON", "LAT"))
        with np.errstate(invalid="ignore"):
            column = np.floor((geodesy.near(lon, west + dx * columns / 2) - west) / dx)
            row = np.floor((north - lat) / dy)
            cells, inside = (
                row * columns + column,
                (column >= 0) & (column < columns) & (row >= 0) & (row < rows),
            )
        if not inside.all() or (np.diff(cells) <= 0).any():
            raise self._damaged("its points do not run row by row from the north-west of its extent")
        return cells.astype(int)

    def grid(self, column: str) -> Grid:
        return Grid(self._data[:, :, list(self.units).index(column)], *self._frame)

    def _damaged(self, why: str) -> InputError:
        return InputError(f"'{self.name}' is damaged: {why}. Download it again.")


def _facts(root: Element) -> dict[str, str]:
    element = root.first("event")
    event, made = element.attributes if element else {}, root.attributes
    return event_facts(
        description=event.get("event_description"),
        magnitude=event.get("magnitude"),
        time=event.get("event_timestamp"),
        event_id=made.get("event_id"),
        version=made.get("shakemap_version"),
        processed=made.get("process_timestamp"),
        kind=made.get("shakemap_event_type"),
        **{key: event.get(f"scenario_{key}") for key in SCENARIO_FACTS},
    )


# What a scenario's map records of its source and ground, by key and label.
SCENARIO_FACTS = {
    "epicenter": "Epicenter",
    "strike": "Strike",
    "mechanism": "Mechanism",
    "rupture": "Rupture",
    "site": "Site conditions",
}
_LABELS = {
    "description": "Event",
    "magnitude": "Magnitude",
    "time": "Event time",
    "event_id": "Event id",
    "version": "ShakeMap version",
    "processed": "Map made",
    "kind": "Kind of event",
    **SCENARIO_FACTS,
}


def event_facts(**known: object) -> dict[str, str]:
    """The labeled facts of `ShakeMap`, without those that are missing."""
    return {_LABELS[key]: str(value) for key, value in known.items() if value not in (None, "")}
