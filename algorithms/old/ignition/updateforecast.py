from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import Algorithm, Help, Outputs, Run
from quakefire.core.features.ignition import wording
from quakefire.core.features.ignition.legend import STILL_TO_COME
from quakefire.core.features.ignition.update import UpdateSettings, update_forecast
from quakefire.core.features.ignition.update_report import update_headline, update_report
from quakefire.layers.styles import classed


class UpdateForecast(Algorithm):
    ID = "updateforecast"
    TITLE = "Update with reported fires"
    SETTINGS = UpdateSettings
    HELP = Help(
        summary="Given the fires reported so far, says how many more to expect, and where.",
        needs="The tracts that 'Ignition risk' wrote, the fires reported within them (a count or points), and the "
        "minutes since the earthquake.",
        gives="The fires still to come or not yet reported, with their range, in total and by tract (exp_more), and a "
        "report. More fires than were due by now raise the forecast, and fewer lower it.",
        limits="How many fires are due by now rests on assumed start times, and takes every fire as reported at once. "
        "The reports scale all tracts alike: where they are does not move the map. Count each fire once, and none "
        "that spread from another.",
    )

    def outputs(self, add: Outputs) -> None:
        add.layer("OUTPUT", "Fires still to come, by tract")
        add.report()
        add.number("STILL_TO_COME", "Fires still to come")
        add.number("P05", "Low end of the 90% range")
        add.number("P95", "High end of the 90% range")
        add.number("COUNTED", "Reported fires that were counted")
        add.text("HEADLINE", "The fires to come, in words")
        add.text("RANGE", "The range, in words")

    def execute(self, settings: UpdateSettings, run: Run) -> dict[str, Any]:
        update = update_forecast(settings, run.notices)
        run.write("OUTPUT", "TRACTS", update.columns(), classed(STILL_TO_COME, backdrop=True), backdrop=True)
        run.write_report(lambda: update_report(update))
        low, high = update.range()
        return {
            "STILL_TO_COME": update.still_to_come,
            "P05": low,
            "P95": high,
            "COUNTED": update.uncertainty.reported,
            "HEADLINE": update_headline(update),
            "RANGE": wording.range_line(low, high),
        }
