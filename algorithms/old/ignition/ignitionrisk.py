from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import Algorithm, Help, Outputs, Run
from quakefire.algorithms.base.shaking import read_shaking
from quakefire.algorithms.old.ignition import shared
from quakefire.core.features.ignition import wording
from quakefire.core.features.ignition.legend import BUILDING_IGNITION, TRACT_IGNITION
from quakefire.core.features.ignition.report import ignition_report
from quakefire.core.features.ignition.risk import ignition_risk
from quakefire.core.features.ignition.settings import IgnitionSettings
from quakefire.core.models.event_factor import POISSON
from quakefire.core.report.event import event_line
from quakefire.layers.styles import classed


class IgnitionRisk(Algorithm):
    ID = "ignitionrisk"
    TITLE = "Ignition risk"
    SETTINGS = IgnitionSettings
    HELP = Help(
        summary="Maps where an earthquake will start fires, and how many to expect.",
        needs="A ShakeMap as downloaded, and census tracts with their population. Buildings are optional. "
        "A tract's stock comes from its own fields, else from its buildings, else from its population.",
        gives="The chance of a fire in every tract (p_ig_tr) and building (p_ig_bldg), the fires to expect "
        "(exp_ign), their range, and a report. NULL means unknown, and the flags field says why.",
        limits=f"{shared.MODEL_LIMITS} A stock estimated from population is an assumption; see Advanced.",
    )

    def outputs(self, add: Outputs) -> None:
        add.layer("OUTPUT_TRACTS", "Chance of a fire, by tract")
        add.layer("OUTPUT_BUILDINGS", "Chance of a fire, by building")
        add.report()
        add.number("EXPECTED_IGNITIONS", "Fires to expect")
        add.number("P05", "Low end of the 90% range")
        add.number("P95", "High end of the 90% range")
        add.number("P05_CHANCE", "5th percentile from chance alone")
        add.number("P95_CHANCE", "95th percentile from chance alone")
        add.text("EVENT", "The earthquake")
        add.text("HEADLINE", "The fires, in words")
        add.text("RANGE", "The range, in words")
        add.text("HOW_SURE", "What the range covers")

    def execute(self, settings: IgnitionSettings, run: Run) -> dict[str, Any]:
        risk = ignition_risk(settings, read_shaking(run), run.notices, run.progress)
        event = event_line(risk.shaking.shakemap)
        style = classed(TRACT_IGNITION, True, event)
        run.write("OUTPUT_TRACTS", "TRACTS", risk.columns, style, risk.tracts.rows, backdrop=True)
        if risk.buildings is not None:
            run.write(
                "OUTPUT_BUILDINGS", "BUILDINGS", risk.buildings, classed(BUILDING_IGNITION, event=event)
            )
        run.write_report(lambda: ignition_report(risk))
        forecast = risk.forecast()
        by_chance = POISSON.range(risk.expected)
        return {
            "EXPECTED_IGNITIONS": risk.expected,
            "P05": forecast.low,
            "P95": forecast.high,
            "P05_CHANCE": by_chance[0],
            "P95_CHANCE": by_chance[1],
            "EVENT": event,
            "HEADLINE": wording.headline(forecast),
            "RANGE": wording.range_line(forecast.low, forecast.high) if forecast.known else "",
            "HOW_SURE": wording.how_sure(risk.uncertainty),
        }
