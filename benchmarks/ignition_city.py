"""The ignition benchmark's buildings, written and read back by GDAL alone."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

TEXTS = ("StructureType", "tract_id", "bldg_class", "flags")
NUMBERS = ("NumberOfStories", "pga_g", "p_ig_tr", "p_ig_bldg")
Contents = tuple[str, np.ndarray]  # a digest of the geometry and the text, and the numbers


def write(tracts: Path, path: Path, number: int, footprints: bool) -> Callable[[], None]:
    """Seeded buildings, spread evenly over the Los Angeles tracts that it takes at 1,200 a tract."""
    import geopandas
    from osgeo import gdal

    rng = np.random.default_rng(1)
    boxes = geopandas.read_file(tracts).bounds.to_numpy()
    distance = np.hypot(*((boxes[:, :2] + boxes[:, 2:]) / 2 - [-118.3, 34.1]).T)
    box = boxes[rng.choice(np.argsort(distance)[: number // 1200], number)]
    xy = rng.uniform(box[:, :2], box[:, 2:])
    xy = xy[np.lexsort((xy[:, 0], np.round(xy[:, 1], 2)))].round(7)
    kinds = rng.choice(["W1", "MH", "C2", "URM"], number, p=[0.86, 0.04, 0.07, 0.03])
    storeys = rng.integers(1, 4, number)

    def place(x: float, y: float) -> str:
        e, n = round(x + 1.3e-4, 7), round(y + 1e-4, 7)
        return f'"POLYGON(({x} {y},{x} {n},{e} {n},{e} {y},{x} {y}))"' if footprints else f"{x},{y}"

    def work() -> None:
        table = path if path.suffix == ".csv" else path.with_name("rows.csv")
        with table.open("w") as file:
            file.write("StructureType,NumberOfStories,")
            file.write("YearBuilt,WKT\n" if footprints else "PlanArea,longitude,latitude\n")
            for (x, y), kind, levels in zip(xy.tolist(), kinds.tolist(), storeys.tolist()):
                file.write(f"{kind},{levels},1950,{place(x, y)}\n")
        if table != path:
            options = ["X_POSSIBLE_NAMES=longitude", "Y_POSSIBLE_NAMES=latitude", "KEEP_GEOM_COLUMNS=NO"]
            rows = gdal.OpenEx(str(table), open_options=[*options, "AUTODETECT_TYPE=YES"])
            kind = "MULTIPOLYGON" if footprints else "POINT"
            gdal.VectorTranslate(str(path), rows, options=f"-a_srs EPSG:4326 -nlt {kind} -nln buildings -q")
            del rows
            table.unlink()

    return work


def contents(path: Path) -> Callable[[], Contents]:
    from osgeo import ogr

    def work() -> Contents:
        dataset, digest, numbers = ogr.Open(str(path)), hashlib.sha256(), []
        layer = dataset.GetLayer(0)
        names = [field.name[:10] for field in layer.schema]  # as a shapefile cuts them
        texts, reals = ([names.index(name[:10]) for name in some] for some in (TEXTS, NUMBERS))
        for row in layer:
            geometry: Any = row.GetGeometryRef()
            digest.update(ogr.ForceTo(geometry.Clone(), ogr.wkbGeometryCollection).ExportToWkb())
            digest.update("|".join(map(row.GetFieldAsString, texts)).encode())
            numbers.append(
                [row.GetFieldAsDouble(at) if row.IsFieldSetAndNotNull(at) else np.nan for at in reals]
            )
        return digest.hexdigest(), np.array(numbers)

    return work


def same(first: Contents, second: Contents) -> bool:
    """A shapefile keeps 15 decimals."""
    return first[0] == second[0] and np.allclose(first[1], second[1], rtol=0, atol=1e-15, equal_nan=True)
