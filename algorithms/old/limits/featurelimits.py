from __future__ import annotations

from quakefire.algorithms.base import Algorithm, Help, Outputs, Run
from quakefire.algorithms.base.shaking import read_shaking
from quakefire.core.features.ignition.limits.legend import LIMITS
from quakefire.core.features.ignition.limits.limits import ONE_SITE, feature_limits
from quakefire.core.features.ignition.limits.settings import LayerSettings
from quakefire.layers.styles import classed


class FeatureLimits(Algorithm):
    ID = "featurelimits"
    TITLE = "Ignition limits for facilities or jurisdictions"
    SETTINGS = LayerSettings
    HELP = Help(
        summary="Gives each facility, or each whole city or county, its mean number of fires and upper limits.",
        needs="A layer in which each feature is one whole facility or jurisdiction, its total floor area (or its "
        "population), and the shaking.",
        gives="kt_mean, kt_ucl, kt_upl (spreadsheet) and kt_upl_int (integrated), before the factor 1.37 + R. After "
        "it, the chance of kt_n or more fires (kt_p integrated, kt_p_cons spreadsheet) and their annual frequencies "
        "(kt_freq_yr, kt_freq_c).",
        limits=f"{ONE_SITE} Never sum the results. A jurisdiction's PGA is the mean over its whole area, so "
        "leave out its empty land and water.",
    )

    def outputs(self, add: Outputs) -> None:
        add.layer("OUTPUT", "Ignition limits")

    def execute(self, settings: LayerSettings, run: Run) -> None:
        columns = feature_limits(settings, read_shaking(run), run.notices, run.progress)
        run.write("OUTPUT", "INPUT", columns, classed(LIMITS))
