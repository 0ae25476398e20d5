"""Prints the tables of docs/validation.md: scripts/dev.sh python -m quakefire.scripts.validation DATA_FOLDER"""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path

import geopandas

from quakefire import api
from quakefire.api.frames import as_table
from quakefire.core.inputs.tracts import read_tracts
from quakefire.core.jobs.ignition.comparison import three_models
from quakefire.core.jobs.ignition.exposure import Exposure
from quakefire.core.models import kelly_tell, khorasani
from quakefire.core.notices import Notices

TRACTS = "tracts/2000/ca_tracts_2000.gpkg"
# The file, then Tables 3 and 9 of Khorasani et al. (2017): tracts over 0.08 g, their model, Hazus, observed.
EVENTS = {
    "Napa 2014, version 3.5": ("napa2014_v35_shape/pga.shp", 80, 3, 1, 6),
    "Napa 2014, version 4": ("napa2014_v4_shape/pga.shp", 80, 3, 1, 6),
    "Loma Prieta 1989, version 3.5": ("lomaprieta1989_v35_grid/grid.xml", 1578, 27, 23, 36),
    "Northridge 1994, version 4": ("northridge1994_v4_raster/pga_mean.flt", 2944, 90, 98, 82),
}


def rows(data: Path, events: Mapping[str, tuple[str, int, int, int, int]]) -> Iterator[list[str]]:
    """For each event, its line of each table."""
    tracts = geopandas.read_file(data / TRACTS)
    for event, (file, shaken, paper, hazus, observed) in events.items():
        result = api.ignition_risk(tracts, data / "shakemap" / file).tracts
        exposure = Exposure.of(read_tracts(as_table(result, event), None, Notices()))
        reduced = Exposure(
            0.85 * exposure.pga_g, exposure.people_per_km2, exposure.floor_kft2, exposure.counts
        )
        full, low = (
            [
                f"{one.expected:.{1 if one.expected < 100 else 0}f} ({one.low} to {one.high})"
                + ("" if one.low <= observed <= one.high else " **miss**")
                for one in three_models(shaking, khorasani.CALIFORNIA, kelly_tell.PUBLISHED)
            ]
            for shaking in (exposure, reduced)
        )
        over = result[(result.pga_g > 0.08) & (result.floor_kft2 > 0)]
        summed = api.feature_limits(over).kt_mean.sum()
        tables = (
            (observed, paper, full[0], low[0]),
            (
                f"{(result.pga_g > 0.08).sum():,} ({shaken:,})",
                (result.pga_g > 0.6).sum(),
                f"{result.pga_g.max():.2f}",
            ),
            (observed, hazus, full[1], low[1]),
            (observed, full[2], low[2], f"{summed:.0f}"),
        )
        yield ["| " + " | ".join(map(str, (event, *cells))) + " |" for cells in tables]


if __name__ == "__main__":
    warnings.simplefilter("ignore", api.QuakeFireWarning)
    print("\n\n".join("\n".join(table) for table in zip(*rows(Path(sys.argv[1]), EVENTS))))
