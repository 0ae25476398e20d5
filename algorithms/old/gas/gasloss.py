from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import POLYGONS, TABLES, Algorithm, Help, Outputs, Run
from quakefire.core.features.gas import legend as gas_legends
from quakefire.core.features.gas.loss import gas_loss
from quakefire.core.features.gas.loss_report import loss_report
from quakefire.core.features.gas.settings import LossSettings
from quakefire.core.spatial.shapes import POLYGON
from quakefire.layers.styles import classed


class GasLoss(Algorithm):
    ID = "gasloss"
    TITLE = "Gas loss"
    SETTINGS = LossSettings
    HELP = Help(
        summary="Ranks regions by what gas fires will cost them, and adds the losses to outage and repair.",
        needs="Pipes that have been through 'Pipe damage' and 'Gas supply', and buildings that have been through "
        "'Building collapse' with census tracts, so that they have p_collapse and p_ig_bldg. Regions are your "
        "polygons, or else the ground nearest each main. In place of buildings, the regions or mains may hold n_bldg "
        "and p_collapse.",
        gives="For each region, the expected losses to fire, service, mains, house connections and regulators "
        "(loss_…), the amounts behind them, and its rank by fire loss (dispatch); the same over time and over the "
        "age of the pipes; and a report, which says what closing the mains would save.",
        limits="After Rajabipour and Behnamfar 2016. Gas fires are a part of those that 'Ignition risk' counts: do not "
        "add the two. The prices are placeholders, and the timing of ignition is the paper's example: set your own. "
        "Nobody fights a fire, and no street stops one. Only mains and regulators start fires. It has not been "
        "checked against a real earthquake.",
    )

    def outputs(self, add: Outputs) -> None:
        add.layer("OUTPUT", "Gas loss by region", POLYGONS)
        add.layer("OUTPUT_CURVES", "Gas loss over time", TABLES, by_default=False)
        add.layer("OUTPUT_AGES", "Gas loss over pipe age", TABLES, by_default=False)
        add.report()
        add.number("EXPECTED_FIRES", "Gas fires to expect by that time")
        add.number("EVENTUAL_FIRES", "Gas fires to expect in the end")
        add.number("FIRE_LOSS", "Expected fire loss")
        add.number("TOTAL_LOSS", "Expected total loss")

    def execute(self, settings: LossSettings, run: Run) -> dict[str, Any]:
        loss = gas_loss(settings, run.notices, run.progress)
        style = classed(gas_legends.fire_loss(loss.columns["loss_fire"], loss.settings.time), backdrop=True)
        if loss.regions.own:
            run.write("OUTPUT", "REGIONS", loss.columns, style, backdrop=True)
        else:
            run.write_new("OUTPUT", loss.columns, loss.regions.shapes, style, "PIPES", POLYGON, backdrop=True)
        if run.given("OUTPUT_CURVES"):
            run.write_new("OUTPUT_CURVES", loss.curves)
        if run.given("OUTPUT_AGES"):
            if loss.by_age:
                run.write_new("OUTPUT_AGES", loss.by_age)
            else:
                run.notices.warn("There is no table over pipe age. Give 'Pipe damage' a table by age first.")
        run.write_report(lambda: loss_report(loss))
        totals = {"EXPECTED_FIRES": "exp_fires", "FIRE_LOSS": "loss_fire", "TOTAL_LOSS": "loss_total"}
        return {
            "EVENTUAL_FIRES": loss.eventual_fires(),
            **{name: loss.total(field) for name, field in totals.items()},
        }
