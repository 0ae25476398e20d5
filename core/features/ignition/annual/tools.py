"""The tools for fires per year."""

from __future__ import annotations

from quakefire.core.base.outputs import TABLE, Added, Layer, New, Number, report
from quakefire.core.base.tool import Help, Tool, plain
from quakefire.core.features.ignition.annual import annual, legend
from quakefire.core.features.ignition.annual.report import annual_report
from quakefire.core.features.ignition.limits.limits import ONE_SITE

_CURVE = (
    "a hazard curve. That is a table with one row for each PGA, which gives its annual rate of exceedance, its return "
    "period or its probability of exceedance."
)

ANNUAL_IGNITIONS = Tool(
    id="annualignitions",
    title="Annual ignitions by tract",
    help=Help(
        summary="Gives each tract's expected fires per year, over all the earthquakes of a hazard curve.",
        needs=f"The tracts that 'Tract inventory' or 'Ignition risk' wrote, and {_CURVE}",
        gives="The expected fires per year in each tract (ign_yr) and in total, and how often per year an earthquake "
        "starts at least one fire in the tract (freq_yr).",
        limits="One curve serves every tract, so run one town at a time. Shaking beyond the end of the curve is "
        "counted at its last PGA. The results are long-run averages, not the fires of one earthquake. The model is "
        "that of 'Ignition risk', and has the same limits.",
    ),
    settings=annual.AnnualSettings,
    run=plain(annual.annual_ignitions),
    outputs=[
        Layer(
            "OUTPUT",
            "Fires per year, by tract",
            lambda result: Added("tracts", result.columns),
            "table",
            legend=legend.ANNUAL,
            backdrop=True,
        ),
        report(annual_report),
        Number("ANNUAL_IGNITIONS", "Expected fires per year", lambda result: result.total),
    ],
    fields=legend.FIELDS,
)

ANNUAL_LIMITS = Tool(
    id="annuallimits",
    title="Annual ignition limits",
    help=Help(
        summary="Gives how often per year earthquakes start fires in one structure or one jurisdiction.",
        needs=f"The total floor area, and {_CURVE}",
        gives="The mean number of fires per year that a fire department attends. A table gives how often per year an "
        "earthquake brings n or more fires, with unreported fires included by the factor 1.37 + R. In it, freq_yr "
        "comes from the integrated method, and freq_cons from the authors' spreadsheet method.",
        limits=f"{ONE_SITE} The model has no threshold, so weak and frequent shaking would dominate the result. The "
        "weakest shaking that counts is therefore an assumption, which you can change under Advanced.",
    ),
    settings=annual.AnnualLimitsSettings,
    run=plain(annual.annual_limits),
    outputs=[
        Layer(
            "OUTPUT",
            "Annual frequency of n or more fires",
            lambda result: New(result.columns),
            "table",
            TABLE,
        ),
        report(annual_report),
        Number("ANNUAL_IGNITIONS", "Mean fires per year", lambda result: result.total),
        Number(
            "ANNUAL_FREQUENCY",
            "Annual frequency of at least one fire, integrated method",
            lambda result: result.columns["freq_yr"][0],
        ),
        Number(
            "ANNUAL_FREQUENCY_CONSERVATIVE",
            "Annual frequency of at least one fire, spreadsheet method",
            lambda result: result.columns["freq_cons"][0],
        ),
    ],
    fields=legend.FIELDS,
)
