from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import Algorithm, Help, Outputs, Run
from quakefire.core.features.ignition.legend import CHANGE
from quakefire.core.features.ignition.revision import RevisionSettings, compare_runs
from quakefire.core.features.ignition.update_report import revision_headline, revision_report
from quakefire.layers.styles import classed


class CompareRuns(Algorithm):
    ID = "compareruns"
    TITLE = "Compare two runs"
    SETTINGS = RevisionSettings
    HELP = Help(
        summary="Shows what a revised ShakeMap changed, in total and by tract.",
        needs="The tracts that 'Ignition risk' wrote in two runs. They are matched by tract id.",
        gives="The later tracts with their earlier fires (exp_before), the change in fires (exp_change) and in "
        "shaking (pga_change), the total change, and a report.",
        limits="The change covers the tracts that have a result in both runs. Others are NULL, and a warning gives "
        "their fires. It warns too where more than the shaking differs.",
    )

    def outputs(self, add: Outputs) -> None:
        add.layer("OUTPUT", "Change in expected fires, by tract")
        add.report()
        add.number("CHANGE", "Change in the fires to expect")
        add.number("EXPECTED_BEFORE", "Fires to expect, earlier run")
        add.number("EXPECTED_AFTER", "Fires to expect, later run")
        add.text("HEADLINE", "The change, in words")

    def execute(self, settings: RevisionSettings, run: Run) -> dict[str, Any]:
        revision = compare_runs(settings, run.notices)
        run.write("OUTPUT", "AFTER", revision.columns(), classed(CHANGE, backdrop=True), backdrop=True)
        run.write_report(lambda: revision_report(revision))
        return {
            "CHANGE": revision.change,
            "EXPECTED_BEFORE": revision.before.expected,
            "EXPECTED_AFTER": revision.after.expected,
            "HEADLINE": revision_headline(revision),
        }
