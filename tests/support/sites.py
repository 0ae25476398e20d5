"""One server on this machine that stands in for the Census Bureau, the NSI, The National Map and USGS.

    sites = Sites(miniature(tmp_path / "census"))    # or Sites.real(), which skips without the public data
    run("setupcity", PLACE="Alder, CA", CACHE=tmp_path, OUTPUT=..., **sites.addresses)
    with sites.as_default(tmp_path): ...             # for the panel, which passes no address

The buildings are made up from each tract's population, in the fields of the National Structure Inventory.
"""

import csv
import json
import zipfile
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import numpy as np
from osgeo import ogr, osr

from support import data
from support.usgs import Service

SHAPES = "geo/tiger/GENZ2020/shp"
CENTRES = "geo/docs/reference/cenpop2020/tract"
ROADS = "geo/tiger/TIGER2020/ROADS"
STATIONS = "/arcgis/rest/services/structures/MapServer/51/query"


class Sites(Service):
    """`stations` holds (name, address, longitude, latitude, fcode).

    The inventory's `edition` 2022 lacks two fields, and knows only the ids of the tracts in `tracts_of_2010`.
    """

    def __init__(self, root, stations=None, people_per_building=50):
        super().__init__()
        self.root, self.people_per_building = Path(root), people_per_building
        self.stations = MINIATURE_STATIONS if stations is None else stations
        self.page_size, self.edition = 2000, 2026
        self.tracts_of_2010 = ()
        self.addresses = {
            "CENSUS_URL": self.url,
            "NSI_URL": f"{self.url}/nsiapi/",
            "STATIONS_URL": self.url + STATIONS,
        }

    @classmethod
    def real(cls, people_per_building=25):
        """San Francisco and Alameda County. 5.5 people a building gives San Francisco about 150,000."""
        stations = []
        for name in ("sf", "berkeley"):
            for one in json.loads(data.real(f"fire_stations/{name}_fire_stations.geojson").read_text())[
                "features"
            ]:
                said = one["properties"]
                title = said.get("common_name") or said.get("name")
                stations.append((title, said.get("address"), *one["geometry"]["coordinates"][:2], 74026))
        return cls(data.real("census_mirror"), stations, people_per_building)

    def settings(self, cache_folder):
        """The QGIS settings that send every download here."""
        names = {f"quakefire/{name[:-4].lower()}_base_url": url for name, url in self.addresses.items()}
        return {**names, "quakefire/usgs_base_url": self.url, "quakefire/cache": str(cache_folder)}

    @contextmanager
    def as_default(self, cache_folder):
        from qgis.core import QgsSettings

        settings = QgsSettings()
        before = {name: settings.value(name, "") for name in self.settings(cache_folder)}
        for name, value in self.settings(cache_folder).items():
            settings.setValue(name, value)
        try:
            yield self
        finally:
            for name, value in before.items():
                settings.setValue(name, value)

    def answer(self, path):
        parts = urlsplit(path)
        query = {name: values[0] for name, values in parse_qs(parts.query).items()}
        if parts.path == "/nsiapi/structures":
            return 200, collection(self.buildings(query["fips"]))
        if parts.path == STATIONS:
            return 200, self._stations(query)
        file = self.root / parts.path.lstrip("/")
        return (200, file.read_bytes()) if ".." not in path and file.is_file() else super().answer(path)

    def buildings(self, fips):
        if self.edition == 2022 and len(fips) > 5 and fips not in self.tracts_of_2010:
            return []
        tracts, streets = _tracts(self.root, fips[:2]).items(), _streets(self.root, fips[:5])
        found = [
            building
            for tract, (people, wkb) in tracts
            if tract.startswith(fips)
            for building in _buildings(tract, people, wkb, streets, round(people / self.people_per_building))
        ]
        for building in found if self.edition == 2022 else []:
            del building["properties"]["ftprntsqft"], building["properties"]["bldheight"]
        return found

    def _stations(self, query):
        west, south, east, north = map(float, query["geometry"].split(","))
        found = [
            point(lon, lat, OBJECTID=number, NAME=name, ADDRESS=address, FCODE=code)
            for number, (name, address, lon, lat, code) in enumerate(self.stations, 1)
            if west <= lon <= east and south <= lat <= north
        ]
        start = int(query.get("resultOffset", 0))
        more = {"properties": {"exceededTransferLimit": True}} if start + self.page_size < len(found) else {}
        return collection(found[start : start + self.page_size], **more)


def point(lon, lat, **properties):
    return {
        "type": "Feature",
        "geometry": {"type": "Point", "coordinates": [lon, lat]},
        "properties": properties,
    }


def collection(features, **more):
    return json.dumps({"type": "FeatureCollection", **more, "features": features}).encode()


@cache
def _tracts(root, state):
    with open(root / CENTRES / f"CenPop2020_Mean_TR{state}.txt", encoding="utf-8-sig") as stream:
        people = {"".join(row[:3]): row[3] for row in csv.reader(stream)}
    dataset = ogr.Open(f"/vsizip/{root / SHAPES}/cb_2020_{state}_tract_500k.zip")
    return {
        row["GEOID"]: (int(people[row["GEOID"]]), bytes(row.GetGeometryRef().ExportToWkb()))
        for row in dataset.GetLayer(0)
    }


@cache
def _streets(root, county):
    """The two ends of each straight piece of the county's local and main streets."""
    path, pieces = root / ROADS / f"tl_2020_{county}_roads.zip", [np.empty((0, 2, 2))]
    dataset = ogr.Open(f"/vsizip/{path}") if path.exists() else None
    for row in dataset.GetLayer(0) if dataset else []:
        if row["MTFCC"] in ("S1200", "S1400") and not str(row["FULLNAME"]).endswith(" Brg"):
            lines = ogr.ForceToMultiLineString(row.GetGeometryRef().Clone())
            for line in lines:
                points = np.array(line.GetPoints())
                pieces.append(np.stack([points[:-1], points[1:]], axis=1))
    return np.concatenate(pieces)


def _lots(shape, streets):
    """Points 9 m apart along both sides of the streets, or else of made-up rows."""
    middle = np.array(shape.PointOnSurface().GetPoint_2D())
    metres = 111_000 * np.array([np.cos(np.radians(middle[1])), 1])
    west, east, south, north = shape.GetEnvelope()
    ends = streets[((streets.max(1) >= (west, south)) & (streets.min(1) <= (east, north))).all(1)]
    ends = (ends - middle) * metres
    if not len(ends):
        ends = np.array([[(-900.0, y), (900.0, y)] for y in range(-900, 901, 60)])
    lots = []
    for start, end in ends:
        length = np.hypot(*(end - start))
        along = (end - start) / max(length, 1)
        across = 18 * np.array([-along[1], along[0]])
        line = start + np.arange(4.5, length, 9)[:, None] * along
        lots += [line + across, line - across]
    lots = np.concatenate(lots)
    # A street with two names is drawn twice, and two streets share their corners.
    firsts = np.unique(np.round(lots / 8), axis=0, return_index=True)[1]
    return middle + lots[firsts] / metres


def _buildings(tract, people, wkb, streets, number):
    """Mostly wooden homes. Fewer than `number` where the tract's streets have no room."""
    random, shape = np.random.default_rng(int(tract)), ogr.CreateGeometryFromWkb(wkb)
    spots, spot = [], ogr.Geometry(ogr.wkbPoint)
    for lon, lat in random.permutation(_lots(shape, streets)).tolist():
        if len(spots) >= number:
            break
        spot.SetPoint_2D(0, lon, lat)
        if shape.Contains(spot):
            spots.append((lon, lat))
    made = []
    for lon, lat in spots:
        kind = "WMCS"[np.searchsorted([0.86, 0.93, 0.97], random.random())]
        storeys = int(random.integers(1, 4) if kind == "W" else random.integers(2, 8))
        # Fewer buildings are larger, so that each resident keeps about 450 ft².
        footprint = int(random.uniform(150, 250) * people / len(spots))
        lon, lat = round(lon, 6), round(lat, 6)
        fields = {
            "fd_id": int(tract[1:]) * 100_000 + len(made),
            "ftprntid": f"{tract}_{len(made)}",
            "cbfips": f"{tract}1000",
            "bldgtype": kind,
            "occtype": "RES1-2SNB" if kind == "W" else "COM4",
            "st_damcat": "RES" if kind == "W" else "COM",
            "num_story": storeys,
            "ftprntsqft": footprint,
            "sqft": footprint * storeys,
            "bldheight": round(3.1 * storeys, 1),
            "med_yr_blt": 1940,
            "val_struct": 210.5 * footprint * storeys,
            "val_cont": 105.25 * footprint * storeys,
            "pop2amu65": round(people / len(spots)),
            "pop2amo65": 0,
            "pop2pmu65": round(people / len(spots) / 2),
            "pop2pmo65": 0,
            "firmzone": None,
        }
        made.append(point(lon, lat, **fields, x=lon, y=lat))
    return made


# The miniature: squares of 0.02°, the first six under the cells of `support.shakemaps`.
#
#            column 0    1       2          3            4
#   row 0    Alder       Alder   (no city)  Bayview CDP  Piñon Hills     Ash County: columns 0 to 2
#   row 1    Alder       Alder   Bayview    St. Helena   Ventura         Birch County: 3 and 4
#
# Alder's limits take in a strip of column 2, but not its centre of population. Tiny lies inside the tract
# of column 2, row 0. The tract of column c and row r has the code 00c r00 and 1000 (c + 1) + 100 r people.
# Nevada is column 5: Elm County, with another Alder.
WEST, NORTH, CELL = -122.30, 37.82, 0.02
MINIATURE_STATIONS = [
    ("Alder Fire Station 1", "1 First St", -122.295, 37.815, 74026),
    ("Alder Fire Station 3", "9 Oak Ave", -122.27, 37.79, 74026),
    ("Alder Ambulance", "2 First St", -122.29, 37.81, 74027),
    ("Alder Fire Station 7", None, -122.27, 37.81, 74026),
    ("Bayview Fire Station", "5 Bay Rd", -122.252, 37.79, 74026),
]


def _at(column, row):
    return f"{WEST + CELL * column:.6f} {NORTH - CELL * row:.6f}"


def _box(left, top, right, bottom):
    corners = ((left, top), (right, top), (right, bottom), (left, bottom), (left, top))
    return f"POLYGON (({', '.join(_at(*corner) for corner in corners)}))"


def miniature(root):
    """Writes a made-up census in the Bureau's layout, and returns its root."""
    states = [("06", "CA", "California", _box(0, 0, 5, 2)), ("32", "NV", "Nevada", _box(5, 0, 6, 2))]
    counties = [("06001", "Ash", 0, 3), ("06003", "Birch", 3, 5), ("32001", "Elm", 5, 6)]
    places = [
        ("0600001", "Alder", "25", _box(0, 0, 2.2, 2)),
        ("0600002", "Bayview", "25", _box(2.2, 1, 3, 2)),
        ("0600003", "Bayview", "57", _box(3, 0, 4, 1)),
        ("0600004", "Piñon Hills", "57", _box(4, 0, 5, 1)),
        ("0600005", "St. Helena", "25", _box(3, 1, 4, 2)),
        ("0600006", "San Buenaventura (Ventura)", "25", _box(4, 1, 5, 2)),
        ("0600007", "Tiny", "43", _box(2.7, 0.1, 2.9, 0.3)),
        ("3200001", "Alder", "25", _box(5, 0, 6, 2)),
    ]
    _shapefile(root / SHAPES / "cb_2020_us_state_20m.zip", ("GEOID", "STUSPS", "NAME"), states)
    rows = [(code, name, f"{name} County", _box(left, 0, right, 2)) for code, name, left, right in counties]
    _shapefile(root / SHAPES / "cb_2020_us_county_20m.zip", ("GEOID", "NAME", "NAMELSAD"), rows)
    (root / CENTRES).mkdir(parents=True, exist_ok=True)
    for state, *_ in states:
        own = [place for place in places if place[0].startswith(state)]
        _shapefile(root / SHAPES / f"cb_2020_{state}_place_500k.zip", ("GEOID", "NAME", "LSAD"), own)
        tracts, lines = [], ["STATEFP,COUNTYFP,TRACTCE,POPULATION,LATITUDE,LONGITUDE"]
        for code, _, left, right in (county for county in counties if county[0].startswith(state)):
            roads = [
                (f"{name} St", "S1400", "M", f"LINESTRING ({_at(left, row)}, {_at(right, row)})")
                for name, row in (("First", 0.45), ("Second", 1.45))
            ]
            for c in range(left, right):
                name = ("Oak Ave", "Pine Ave", "Fir Ave", "Cedar Ave", None, "Sage Ave")[c]
                roads.append((name, "S1400", "M", f"LINESTRING ({_at(c + 0.45, 0)}, {_at(c + 0.45, 2)})"))
                for r in (0, 1):
                    tracts.append((f"{code}00{c}{r}00", 3_900_000, 0, _box(c, r, c + 1, r + 1)))
                    lon, lat = _at(c + 0.5, r + 0.5).split()
                    lines.append(f"{state},{code[2:]},00{c}{r}00,{1000 * (c + 1) + 100 * r},+{lat},{lon}")
            _shapefile(root / ROADS / f"tl_2020_{code}_roads.zip", ("FULLNAME", "MTFCC", "RTTYP"), roads)
        _shapefile(root / SHAPES / f"cb_2020_{state}_tract_500k.zip", ("GEOID", "ALAND", "AWATER"), tracts)
        (root / CENTRES / f"CenPop2020_Mean_TR{state}.txt").write_text("\n".join(lines) + "\n", "utf-8-sig")
    return root


def _shapefile(path, fields, rows):
    """Each row ends with its WKT."""
    path.parent.mkdir(parents=True, exist_ok=True)
    nad83 = osr.SpatialReference()
    nad83.ImportFromEPSG(4269)
    dataset = ogr.GetDriverByName("ESRI Shapefile").CreateDataSource(str(path.with_suffix(".shp")))
    layer = dataset.CreateLayer(path.stem, nad83, options=["ENCODING=UTF-8"])
    for name, value in zip(fields, rows[0]):
        layer.CreateField(ogr.FieldDefn(name, ogr.OFTInteger64 if isinstance(value, int) else ogr.OFTString))
    for *values, wkt in rows:
        feature = ogr.Feature(layer.GetLayerDefn())
        for name, value in zip(fields, values):
            feature[name] = value
        feature.SetGeometry(ogr.CreateGeometryFromWkt(wkt))
        layer.CreateFeature(feature)
    del layer, dataset
    members = sorted(path.parent.glob(f"{path.stem}.*"))
    with zipfile.ZipFile(path, "w") as archive:
        for member in members:
            archive.write(member, member.name)
            member.unlink()
