from __future__ import annotations

from quakefire.algorithms.base import Algorithm, Help, Parameters, Run
from quakefire.algorithms.base.shaking import add_other_shaking, add_shakemap, read_shaking
from quakefire.algorithms.ignition.shared import (
    add_coefficients,
)
from quakefire.algorithms.limits import shared
from quakefire.core.jobs.limits.limits import MAX_COUNT, LayerSettings, feature_limits
from quakefire.core.legends.legend import Legend, odds_labels
from quakefire.layers.styles import classed

_ODDS = (1000, 100, 30, 10, 2)
LEGEND = Legend(
    "Chance of kt_n or more fires",
    "kt_p",
    [1 / n for n in _ODDS],
    odds_labels(_ODDS),
    zero="None (no shaking or floor area)",
    unknown="Unknown (see flags)",
    aliases={
        "floor_mmsf": "Floor area (million ft²)",
        "kt_mean": "Mean fires (do not sum)",
        "kt_ucl": "Upper confidence limit",
        "kt_upl": "Upper prediction limit, spreadsheet",
        "kt_upl_int": "Upper prediction limit, integrated",
        "kt_n": "Count n",
        "kt_p": "Chance of n or more fires",
        "kt_p_cons": "Chance of n or more fires, spreadsheet",
        "kt_freq_yr": "Annual frequency",
        "kt_freq_c": "Annual frequency, spreadsheet",
    },
)


class FeatureLimits(Algorithm):
    ID = "featurelimits"
    TITLE = "Ignition limits for facilities or jurisdictions"
    HELP = Help(
        summary="Gives each facility, or each whole city or county, its mean number of fires and upper limits.",
        needs="A layer in which each feature is one whole facility or jurisdiction, its total floor area (or its "
        "population), and the shaking.",
        gives="kt_mean, kt_ucl, kt_upl (spreadsheet) and kt_upl_int (integrated), before the factor 1.37 + R. After "
        "it, the chance of kt_n or more fires (kt_p integrated, kt_p_cons spreadsheet) and their annual frequencies "
        "(kt_freq_yr, kt_freq_c).",
        limits=f"{shared.ONE_SITE} Never sum the results. A jurisdiction's PGA is the mean over its whole area, so "
        "leave out its empty land and water.",
    )

    def declare(self, add: Parameters) -> None:
        add.layer("INPUT", "Facilities or jurisdictions")
        add_shakemap(add)
        shared.add_floor_field(add, "INPUT")
        add.field("POPULATION", "Population, in place of floor area", "INPUT")
        add.number("AT_LEAST", "Give the chance of at least this many fires", 1, 1, MAX_COUNT, whole=True)
        shared.add_r(add)
        shared.add_return_period(add)
        add_other_shaking(add, "INPUT")
        with add.advanced():
            add.field("R_FIELD", "R of each feature", "INPUT")
            add.number(
                "FT2_PER_RESIDENT",
                "Floor area a resident, ft² (assumption)",
                LayerSettings.ft2_per_resident,
                0,
            )
        add_coefficients(add)
        add.output_layer("OUTPUT", "Ignition limits")

    def execute(self, run: Run) -> None:
        table, settings = run.table("INPUT"), run.settings(LayerSettings)
        columns = feature_limits(table, read_shaking(run), settings, run.notices, run.progress)
        run.write("OUTPUT", "INPUT", columns, classed(LEGEND))
