"""The main job beside its peers: scripts/dev.sh python -m quakefire.benchmarks.ignition DATA [PART ...]

DATA is the folder of public data. The parts are means, points, footprints and millions; all by default.
"""

from __future__ import annotations

import argparse
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from quakefire.benchmarks import ignition_city as city
from quakefire.benchmarks.measure import Measured, measure

TRACTS = "tracts/2000/ca_tracts_2000.gpkg"
RASTER = "shakemap/northridge1994_v4_raster/pga_mean.flt"
BANDS = "shakemap/napa2014_v4_shape/pga.shp"
PARTS = ("means", "points", "footprints", "millions")
FILTER = "|subset=NumberOfStories > 0"  # keeps every row, so that the results can be compared
# The algorithm, the buildings' format and filter, and the target as a share of the peer's time.
ROUTES = (
    ("ignitionrisk", ".gpkg", "", 0.4),
    ("ignitionrisk", ".gpkg", FILTER, 1),
    ("ignitionrisk", ".shp", "", 1),
    ("ignitionrisk", ".csv", "", 1),
    ("writeback", ".gpkg", "", 0.5),
    ("writeback", ".gpkg", FILTER, 1),
    ("writeback", ".shp", "", 1),
)
MOST_MB = 2000
Work = Callable[[], Any]


def _grid(data: Path) -> Any:
    from quakefire.core.base.notices import Notices
    from quakefire.core.inputs.shaking.products import read_shakemap

    return read_shakemap(data / RASTER, None, Notices()).surfaces["pga_g"]  # type: ignore[arg-type]


def grid_mean(data: Path, ours: bool) -> Work:
    """Both go from the same GeoDataFrame and array to an array of means."""
    import geopandas
    from exactextract import exact_extract
    from exactextract.raster import NumPyRasterSource

    from quakefire.core.spatial.geometry import from_shapely

    grid, tracts = _grid(data), geopandas.read_file(data / TRACTS)[["geometry"]]
    if ours:
        return lambda: grid.over(from_shapely(list(tracts.geometry)))[0]
    raster = NumPyRasterSource(grid.values, *grid.extent())
    options = {"output": "pandas", "strategy": "raster-sequential"}
    return lambda: exact_extract(raster, tracts, "mean", **options)["mean"].to_numpy()


def algorithm(name: str, parameters: dict[str, Any]) -> Work:
    """A Processing algorithm that takes invalid polygons as they are, as ours do."""
    from qgis.core import QgsFeatureRequest, QgsProcessingContext

    from quakefire.scripts import headless

    processing = headless.start()
    values = {key: str(value) if isinstance(value, Path) else value for key, value in parameters.items()}

    def work() -> None:
        context = QgsProcessingContext()
        context.setInvalidGeometryCheck(QgsFeatureRequest.InvalidGeometryCheck.GeometryNoCheck)
        processing.run(name, values, context=context)

    return work


def zonal_raster(data: Path, path: Path) -> Work:
    """QGIS needs the raster in g, with a CRS."""
    from quakefire.layers.rasters import write_raster
    from quakefire.scripts import headless

    headless.start()
    return lambda: write_raster(path, _grid(data), "g", "PGA")


def show(work: str, ours: Measured, peer: Measured, target: float) -> bool:
    ratio = ours.cpu_seconds / peer.cpu_seconds
    print(f"{work}\n  ours {ours}\n  peer {peer}")
    return verdict(f"ratio of CPU time {ratio:.3g}, target at most {target:g}", ratio <= target)


def verdict(claim: str, met: bool) -> bool:
    print(f"  {claim}: {'met' if met else 'MISSED'}", flush=True)
    return met


def means(data: Path, folder: Path, repeats: int) -> list[bool]:
    ours, peer = measure(grid_mean, data, True, repeats=5), measure(grid_mean, data, False, repeats=5)
    met = [show("Grid mean from a GeoDataFrame, against exactextract", ours, peer, 0.1)]
    print(f"  largest difference {np.nanmax(np.abs(ours.result - peer.result)):.1e} g")

    def timed(name: str, **parameters: Any) -> Measured:
        files = {"INPUT": data / TRACTS, "OUTPUT": folder / "means.gpkg"}
        return measure(algorithm, name, {**files, **parameters}, repeats=repeats)

    measure(zonal_raster, data, folder / "pga.tif", repeats=1)
    ours = timed("quakefire:arealmean", SHAKEMAP=data / RASTER)
    peer = timed("native:zonalstatisticsfb", INPUT_RASTER=folder / "pga.tif", RASTER_BAND=1, STATISTICS=[2])
    met.append(show("arealmean on a raster, against zonal statistics", ours, peer, 1.5))
    ours = timed("quakefire:arealmean", SHAKEMAP=data / BANDS)
    peer = timed("native:intersection", OVERLAY=data / BANDS)
    return [*met, show("arealmean on a shapefile, against intersection", ours, peer, 0.2)]


def once(data: Path, name: str, source: Path, subset: str, work: Path) -> tuple[Measured, Path]:
    """One run on a fresh copy of the buildings, and the file that it wrote. A suffix as `name` is the peer."""
    for file in source.parent.glob(f"{source.stem}.*"):
        shutil.copy(file, work)
    copy, out, tracts = work / source.name, work / "out.gpkg", work / "tracts.gpkg"
    out.unlink(missing_ok=True)
    buildings = f"{copy}{subset}"
    if name == "ignitionrisk":
        inputs = {"TRACTS": data / TRACTS, "SHAKEMAP": data / RASTER, "BUILDINGS": buildings}
        parameters = {**inputs, "OUTPUT_TRACTS": tracts, "OUTPUT_BUILDINGS": out}
    elif name == "writeback":
        parameters, out = {"TRACTS": tracts, "BUILDINGS": buildings}, copy
    else:
        out = out.with_suffix(name)
        if copy.suffix == ".csv":  # as points, which is what we write
            buildings = f"delimitedtext://{copy.as_uri()}?xField=longitude&yField=latitude&crs=EPSG:4326"
        return measure(algorithm, "native:savefeatures", {"INPUT": buildings, "OUTPUT": out}, repeats=1), out
    return measure(algorithm, f"quakefire:{name}", parameters, repeats=1), out


def routes(data: Path, folder: Path, work: Path, number: int, footprints: bool, repeats: int) -> list[bool]:
    """With no repeats, each route runs once and without its peer, for its memory."""
    met, contents, peers = [], [], {}

    def best(name: str, source: Path, subset: str) -> tuple[Measured, Path]:
        runs = (once(data, name, source, subset, work) for _ in range(repeats or 1))
        return min(runs, key=lambda run: run[0].cpu_seconds)

    for name, suffix, subset, target in ROUTES:
        # A CSV file holds points, which make another result than footprints.
        alike = not (footprints and suffix == ".csv")
        if repeats and not alike:
            continue
        source = folder / f"{'footprints' if footprints and alike else 'points'}_{number}{suffix}"
        if not source.exists():
            measure(city.write, data / TRACTS, source, number, footprints and alike, repeats=1)
        ours, out = best(name, source, subset)
        title = f"{name} on {source.name}{', filtered' if subset else ''}"
        if not repeats:
            print(f"{title}\n  ours {ours}")
            met.append(verdict(f"under {MOST_MB:,} MB", ours.peak_mb < MOST_MB))
            continue
        contents.append(measure(city.contents, out, repeats=1).result)
        copy = (suffix if name == "writeback" else ".gpkg", source, subset)
        if copy not in peers:
            peers[copy] = best(*copy)[0]
        met.append(show(f"{title}, against savefeatures to {copy[0]}", ours, peers[copy], target))
        met.append(verdict("the same contents as the first route", city.same(contents[0], contents[-1])))
    return met


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", choices=[*PARTS, []], default=[])
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--keep", type=Path, help="a folder in which to keep the generated buildings")
    options, met = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        # QGIS rewrites the header of a GeoPackage that it opens.
        for folder in (Path(name).parent for name in (TRACTS, RASTER, BANDS)):
            shutil.copytree(options.data / folder, work / "data" / folder, copy_function=shutil.copyfile)
        data, kept = work / "data", options.keep or work / "data"
        for part in options.parts or PARTS:
            if part == "means":
                met += means(data, work, options.repeats)
            elif part == "millions":
                met += routes(data, kept, work, 3_000_000, True, 0)
            else:
                met += routes(data, kept, work, 300_000, part == "footprints", options.repeats)
    raise SystemExit(not all(met))


if __name__ == "__main__":
    main()
