"""The tools for Kelly and Tell's prediction limits."""

from __future__ import annotations

from functools import partial

from quakefire.core.base.outputs import TABLE, Added, Layer, New, Number, report
from quakefire.core.base.table import Columns
from quakefire.core.base.tool import Context, Help, Tool
from quakefire.core.features.ignition.limits import legend, limits
from quakefire.core.features.ignition.limits.report import limits_report
from quakefire.core.features.ignition.limits.settings import LayerSettings, LimitsSettings
from quakefire.core.inputs.shaking.sources import read_shaking

_ATTENDED = {
    "MEAN": "Mean fires",
    "UCL": "Upper confidence limit",
    "UPL": "Upper prediction limit, spreadsheet method",
    "UPL_INTEGRATED": "Upper prediction limit, integrated method",
}
_FIGURES = {
    **_ATTENDED,
    **{f"{name}_ADJUSTED": f"{label}, times 1.37 + R" for name, label in _ATTENDED.items()},
    "P_AT_LEAST_1": "Chance of at least one fire, integrated method",
    "ANNUAL_FREQUENCY": "Annual frequency of at least one fire, integrated method",
    "P_AT_LEAST_1_CONSERVATIVE": "Chance of at least one fire, spreadsheet method",
    "ANNUAL_FREQUENCY_CONSERVATIVE": "Annual frequency of at least one fire, spreadsheet method",
}


def _figure(name: str, result: limits.Limits) -> float | None:
    return result.figures[name]


IGNITION_LIMITS = Tool(
    id="ignitionlimits",
    title="Ignition limits for one site",
    help=Help(
        summary="Gives the mean number of fires in one structure or one jurisdiction, with its upper 95% limits.",
        needs="The PGA and the total floor area. A return period is optional.",
        gives="The mean, its upper confidence limit, and the upper prediction limit by two methods: the authors' "
        "spreadsheet, and integration over the uncertain mean. Each is given for the fires that a fire department "
        "attends, and again multiplied by 1.37 + R to include the unreported ones.\n\n"
        "A table gives the chance of n or more fires, unreported ones included. In it, p_at_least comes from "
        "integration, and p_conserv from the spreadsheet method, which is conservative only for small n. Divided by "
        "the return period, they are freq_yr and freq_cons.",
        limits=f"{limits.ONE_SITE} The annual frequency is that of this one earthquake. For all earthquakes "
        "together, use 'Annual ignition limits'.",
    ),
    settings=LimitsSettings,
    run=lambda settings, context: limits.ignition_limits(settings, context.notices),
    outputs=[
        Layer("OUTPUT", "Chance of n or more fires", lambda result: New(result.table), "table", TABLE),
        report(limits_report),
        *(Number(name, label, partial(_figure, name)) for name, label in _FIGURES.items()),
    ],
    fields=legend.FIELDS,
)


def _feature_limits(settings: LayerSettings, context: Context) -> Columns:
    return limits.feature_limits(settings, read_shaking(settings, context), context.notices, context.progress)


FEATURE_LIMITS = Tool(
    id="featurelimits",
    title="Ignition limits for facilities or jurisdictions",
    help=Help(
        summary="Gives each facility, or each whole city or county, its mean number of fires and their upper limits.",
        needs="The shaking, and a layer in which each feature is one whole facility or jurisdiction, with its total "
        "floor area or its population.",
        gives="For the fires that a fire department attends, it gives the mean (kt_mean), its confidence limit "
        "(kt_ucl), and the prediction limit by the spreadsheet method (kt_upl) and by integration (kt_upl_int). With "
        "unreported fires included, it gives the chance of kt_n or more fires by integration (kt_p) and by the "
        "spreadsheet method (kt_p_cons), and their annual frequencies (kt_freq_yr and kt_freq_c).",
        limits=f"{limits.ONE_SITE} Never add up the results. A jurisdiction's PGA is the mean over its whole area, "
        "so leave its empty land and water out of the polygon.",
    ),
    settings=LayerSettings,
    run=_feature_limits,
    outputs=[Layer("OUTPUT", "Ignition limits", partial(Added, "features"), legend=legend.LIMITS)],
    fields=legend.FIELDS,
)
