from __future__ import annotations

from quakefire.algorithms.base import Algorithm, Help, Outputs, Run
from quakefire.algorithms.base.shaking import read_shaking
from quakefire.core.features.shaking.legend import SHAKING
from quakefire.core.features.shaking.mean import MeanSettings, mean_shaking
from quakefire.layers.styles import classed


class ArealMean(Algorithm):
    ID = "arealmean"
    TITLE = "Mean shaking"
    SETTINGS = MeanSettings
    HELP = Help(
        summary="Gives each feature the exact area-weighted mean of peak ground acceleration (PGA).",
        needs="A ShakeMap and a layer. Lines get the mean along their length, and points the value under them.",
        gives="pga_g, pga_scale, the share of the feature that the map covers (pga_cover), flags, and any "
        "further measures that you ask for. Features outside the map are NULL.",
        limits="Grid cells and bands count as constant over their area, so it is no finer than the ShakeMap. "
        "The scale applies to PGA alone. Shapefile products have no sigma.",
    )

    def outputs(self, add: Outputs) -> None:
        add.layer("OUTPUT", "Peak ground acceleration")

    def execute(self, settings: MeanSettings, run: Run) -> None:
        columns = mean_shaking(settings, read_shaking(run, settings.fields()), run.notices, run.progress)
        run.write("OUTPUT", "INPUT", columns, classed(SHAKING))
