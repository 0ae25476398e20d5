"""The declaration of the comparison of cases."""

from __future__ import annotations

from quakefire.core.base.outputs import TABLE, Layer, New, Text, report
from quakefire.core.base.tool import Help, Tool
from quakefire.core.features.response.compare import legend
from quakefire.core.features.response.compare.cases import CompareSettings
from quakefire.core.features.response.compare.comparison import compare_cases
from quakefire.core.features.response.compare.report import comparison_page, headline

COMPARE_CASES = Tool(
    id="comparecases",
    title="Compare cases",
    help=Help(
        summary="Sets earthquakes, winds and plans side by side, and shows what each changes in fires and losses.",
        needs="A city file, and a table with a row for each case. The column name names the case, and shakemap holds "
        "the path of a ShakeMap or a scenario; if that is empty, the first case's is used.\n\nA column extra_engines "
        "adds engines. Any parameter of the separate tools can be a column too, such as wind_speed in m/s, or "
        "cisterns with the name of another layer. An empty cell keeps the city's choice.",
        gives="A table and a short report with each case's fires, buildings burned, value lost and chance that a fire "
        "gets away. Each case is compared with the first, or with the one that its column versus names. The cases "
        "share their random numbers, and each difference comes with its standard error.",
        limits="The figures are those of 'Situation report', and rest on the same assumptions. The standard error "
        "covers only the chance of the runs. Extra engines arrive after `AID_MINUTES`, so set that to 0 for engines "
        "that the city would own.",
    ),
    settings=CompareSettings,
    run=compare_cases,
    outputs=[
        Layer("OUTPUT", "Cases compared", lambda found: New(found.columns()), "table", geometry=TABLE),
        report(comparison_page),
        Text("HEADLINE", "The answer in one sentence", headline),
    ],
    fields=legend.FIELDS,
)
