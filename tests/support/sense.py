"""The demo town as data frames, and other ways to draw it."""

from functools import cached_property

import geopandas
import numpy as np
import pandas
from shapely.geometry import box

from quakefire import api

SEEDS = (1, 2, 3)
WIND = {"wind_speed": 8, "wind_from": 250}


class Town:
    """Each result is worked out once. Copy a frame before you change it."""

    def __init__(self, folder):
        self.folder, self.shakemap = folder, folder / "shape.zip"
        self.tracts, self.buildings = self.layer("tracts"), self.layer("buildings")
        self.districts, self.stations = self.layer("districts"), self.layer("stations")
        self.hazard_curve = folder / "hazard_curve.gpkg"

    def layer(self, name):
        return geopandas.read_file(self.folder / f"{name}.gpkg")

    def ignition(self, tracts=None, **options):
        return api.ignition_risk(
            self.tracts if tracts is None else tracts, self.shakemap, self.buildings, **options
        )

    @cached_property
    def risk(self):
        return self.ignition()

    @cached_property
    def downtown(self):
        """The buildings, with their results, of the two tracts that hold most of the tall ones."""
        buildings = self.risk.buildings
        tall = buildings[buildings["NumberOfStories"] > 2]["tract_id"].value_counts()
        return buildings[buildings["tract_id"].isin(tall.index[:2])].reset_index(drop=True)

    @cached_property
    def blocks(self):
        """A few blocks round the tallest building, for what starts a fire in every building."""
        flat = self.downtown.to_crs(32610)
        near = flat.distance(flat.geometry[flat["NumberOfStories"].idxmax()]) < 170
        return self.downtown[near].reset_index(drop=True)

    @cached_property
    def doors(self):
        return api.fire_door_risk(self.downtown, self.shakemap, list_length=10_000)

    def fires(self, seed, number=3):
        """Points on downtown buildings."""
        return points_on(self.downtown.sample(number, random_state=seed))

    def burn(self, buildings=None, **options):
        """A short simulation of downtown."""
        options = {"stations": self.stations, "runs": 60, "duration": 90, **WIND, **options}
        return api.fire_simulation(self.downtown if buildings is None else buildings, **options)


def points_on(buildings):
    return geopandas.GeoDataFrame(geometry=buildings.representative_point().values)


def split(polygons, seed, shared=None):
    """Each polygon in four parts, cut at a random point, in a random order.

    The parts repeat their polygon's fields, except `shared`, which they divide by area.
    """
    rng, rows = np.random.default_rng(seed), []
    for _, row in polygons.iterrows():
        west, south, east, north = row.geometry.bounds
        x, y = np.array([west, south]) + rng.uniform(0.2, 0.8, 2) * [east - west, north - south]
        for corner_x, corner_y in ((west, south), (west, north), (east, south), (east, north)):
            part = row.geometry.intersection(
                box(*np.minimum([x, y], [corner_x, corner_y]), *np.maximum([x, y], [corner_x, corner_y]))
            )
            divided = {shared: row[shared] * part.area / row.geometry.area} if shared else {}
            rows.append({**row, **divided, "geometry": part})
    parts = geopandas.GeoDataFrame(pandas.DataFrame(rows), crs=polygons.crs)
    return parts.sample(frac=1, random_state=seed).reset_index(drop=True)


def whole(polygons):
    """One polygon round them all."""
    outline = box(*polygons.total_bounds)
    return geopandas.GeoDataFrame({"name": ["All"]}, geometry=[outline], crs=polygons.crs)


def rising(seed, low, high, number=4):
    """From `low` to `high`, with random steps between."""
    return [low, *np.sort(np.random.default_rng(seed).uniform(low, high, number - 2)).tolist(), high]


def assert_never_falls(results, slack=1e-9):
    """Results by step, each a number or an array. The last must also be higher than the first."""
    values = np.array([np.asarray(result, float) for result in results])
    assert (np.isnan(values) == np.isnan(values[0])).all()
    values = np.nan_to_num(values)
    assert (values[1:] >= values[:-1] - slack * np.abs(values[:-1])).all()
    assert values[-1].sum() > values[0].sum()


def assert_within(parts, wholes):
    """Where both are known, which they must be somewhere."""
    parts, wholes = np.broadcast_arrays(np.asarray(parts, float), np.asarray(wholes, float))
    known = ~np.isnan(parts + wholes)
    assert (parts[known] > 0).any() and (parts[known] >= 0).all()
    assert (parts[known] <= wholes[known] * (1 + 1e-9)).all()
