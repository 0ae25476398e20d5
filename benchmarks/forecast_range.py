"""The CPU time of the range and of an update: scripts/dev.sh python -m quakefire.benchmarks.forecast_range DATA

It exits with an error if the range of all California takes over 1 s, or an update of Los Angeles County over 3 s.
"""

from __future__ import annotations

import sys
import time
import warnings
from pathlib import Path

import geopandas

from quakefire import api
from quakefire.core.features.ignition.forecast import tract_model
from quakefire.core.models.event_factor import Uncertainty
from quakefire.scripts.fit_range import SHAKEMAPS, result, tracts_of


def main(data: Path) -> bool:
    """Prints both times, and returns whether they are within their limits."""
    northridge = result(data, SHAKEMAPS["Northridge 1994"])
    everywhere = tracts_of(northridge.assign(exp_ign=0.1))
    start = time.process_time()
    tract_model(everywhere, Uncertainty(scatter=0.7)).total.range()
    range_s = time.process_time() - start

    county = northridge[northridge.tract_id.str.startswith("06037")]
    burning = county.sample(300, weights="exp_ign", random_state=1)
    places = geopandas.GeoDataFrame(geometry=burning.representative_point())
    start = time.process_time()
    api.update_forecast(county, fires=places, elapsed=120).report()
    update_s = time.process_time() - start
    print(f"The range of {len(everywhere):,} tracts in a scenario: {range_s:.2f} s")
    print(f"An update of {len(county):,} tracts with 300 fires, with its report: {update_s:.2f} s")
    return range_s <= 1 and update_s <= 3


if __name__ == "__main__":
    warnings.simplefilter("ignore", api.QuakeFireWarning)
    sys.exit(not main(Path(sys.argv[1])))
