from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import LINES, POLYGONS, TABLES, Algorithm, Help, Parameters, Run
from quakefire.algorithms.gas import shared
from quakefire.algorithms.gas.shared import DETECTED
from quakefire.core.jobs.gas.loss import gas_loss
from quakefire.core.jobs.gas.settings import LossSettings
from quakefire.core.legends import gas as gas_legends
from quakefire.core.report.gas_loss import loss_report
from quakefire.core.spatial.shapes import POLYGON
from quakefire.layers.styles import classed


def _assume(add: Parameters, **texts: str) -> None:
    for name, text in texts.items():
        add.number(name, f"{text} (assumption)", getattr(LossSettings, name.lower()), 0)


class GasLoss(Algorithm):
    ID = "gasloss"
    TITLE = "Gas loss"
    HELP = Help(
        summary="Ranks regions by what gas fires will cost them, and adds the losses to outage and repair.",
        needs="Pipes that have been through 'Pipe damage' and 'Gas supply', and buildings that have been through "
        "'Building collapse'. Regions are your polygons, or else the ground nearest each main. In place of "
        "buildings, the regions or mains may hold n_bldg and p_collapse.",
        gives="For each region, the expected losses to fire, service, mains, consumer pipes and regulators "
        "(loss_…), the amounts behind them, and its rank by fire loss (dispatch); the same over time and over the "
        "age of the pipes; and a report.",
        limits="After Rajabipour and Behnamfar 2016. The prices are placeholders and the ignition constants are the "
        "paper's examples: set your own. Nobody fights a fire or shuts a valve. A fire stops at its region's edge, "
        "so small regions understate it. Only mains and regulators start fires. It has not been checked against a "
        "real earthquake.",
    )

    def declare(self, add: Parameters) -> None:
        add.layer("PIPES", "Pipes with damage and supply", LINES)
        help = "Points, footprints, or a table with longitude and latitude columns."
        add.layer("BUILDINGS", "Buildings with their chance of collapse", optional=True, help=help)
        add.layer(
            "REGIONS", "Regions", POLYGONS, optional=True, help="If empty, the ground nearest each main."
        )
        add.number("TIME", "Time of the losses (minutes)", LossSettings.time, 0)
        _assume(
            add,
            COST_OUTAGE="Cost of an outage, a building",
            COST_MAIN="Cost of replacing a main, a metre",
            COST_CONSUMER="Cost of a repair of consumer pipe",
            COST_REGULATOR="Cost of a regulator",
        )
        with add.advanced():
            add.number("DURATION", "Length of the curves (minutes)", LossSettings.duration, 0)
            self._pipes(add)
            self._buildings(add)
            self._fire(add)
        add.output_layer("OUTPUT", "Gas loss by region", POLYGONS)
        add.output_layer("OUTPUT_CURVES", "Gas loss over time", TABLES, by_default=False)
        add.output_layer("OUTPUT_AGES", "Gas loss over pipe age", TABLES, by_default=False)
        add.output_report()
        add.result("EXPECTED_FIRES", "Gas fires to expect")
        add.result("FIRE_LOSS", "Expected fire loss")
        add.result("TOTAL_LOSS", "Expected total loss")

    def _pipes(self, add: Parameters) -> None:
        shared.add_pipe_id(add)
        for name, text in (
            ("P_BREAK", "a break"),
            ("P_LEAK", "a leak with no break"),
            ("P_UNFED", "no supply"),
        ):
            add.field(name, f"Pipes: chance of {text}", "PIPES", help=f"Detected if named {name.lower()}.")
        shared.add_leak_ratio(add)
        add.field("PIPE_ROLE", "Pipes: field that tells consumer pipes from mains", "PIPES", help=DETECTED)
        help = "Separated by semicolons. If empty: service, house connection, lateral or consumer."
        add.text("CONSUMER_VALUES", "Pipes: its values for consumer pipes", help=help)
        _assume(
            add, CONSUMER_LENGTH="Consumer pipe a building if none is drawn, m", REACH="Reach of a main, m"
        )
        add.field("REGION_ID", "Regions: id", "REGIONS", help=DETECTED)

    def _buildings(self, add: Parameters) -> None:
        add.field("BUILDING_VALUE", "Buildings: value", "BUILDINGS", help=DETECTED)
        _assume(add, DEFAULT_VALUE="Buildings: value if unknown")
        add.field(
            "COLLAPSE_FIELD",
            "Buildings: chance of collapse",
            "BUILDINGS",
            help="Detected if named p_collapse.",
        )
        add.number("P_COLLAPSE", "Buildings: chance of collapse if unknown (assumption)", help="From 0 to 1.")
        _assume(add, ATTACHED_SHARE="Share of collapses that break a regulator, 0 to 1")
        # Text, since the field may be of either layer.
        add.text("BUILDING_COUNT", "With no buildings: count field of the regions or mains", help=DETECTED)

    def _fire(self, add: Parameters) -> None:
        _assume(add, NU_BREAK="ν of a break", NU_LEAK="ν of a leak", NU_REGULATOR="ν of a regulator")
        shared.add_sparks(add)
        help = "t_min and area_m2 of one fire, as the fire front writes them. If empty, a free front as set below."
        add.layer("GROWTH", "Spread: burned area by time", optional=True, help=help)
        help = "Its values pick each region's curve, by a column named group in that table."
        add.text("GROWTH_GROUP", "Spread: group field of the regions or mains", help=help)
        _assume(
            add,
            WIND_SPEED="Spread: wind speed, m/s",
            BUILDING_SIZE="Spread: side of a typical building, m",
            BUILDING_GAP="Spread: gap between buildings, m",
            RESISTANT_SHARE="Spread: share of buildings that resist fire, 0 to 1",
        )

    def execute(self, run: Run) -> dict[str, Any]:
        loss = gas_loss(
            run.table("PIPES"),
            run.settings(LossSettings),
            run.notices,
            run.optional_table("BUILDINGS"),
            run.optional_table("REGIONS"),
            run.optional_table("GROWTH", points=False),
            run.progress,
        )
        style = classed(gas_legends.fire_loss(loss.columns["loss_fire"], loss.settings.time), backdrop=True)
        if loss.regions.own:
            run.write("OUTPUT", "REGIONS", loss.columns, style, backdrop=True)
        else:
            run.write_new("OUTPUT", loss.columns, loss.regions.shapes, style, "PIPES", POLYGON, backdrop=True)
        run.write_new("OUTPUT_CURVES", loss.curves, style=shared.TABLE_STYLE)
        if loss.by_age:
            run.write_new("OUTPUT_AGES", loss.by_age, style=shared.TABLE_STYLE)
        elif run.given("OUTPUT_AGES"):
            run.notices.warn("There is no table over pipe age. Give 'Pipe damage' an AGE_TABLE first.")
        if run.given("OUTPUT_REPORT"):
            run.write_text("OUTPUT_REPORT", loss_report(loss))
        totals = {"EXPECTED_FIRES": "exp_fires", "FIRE_LOSS": "loss_fire", "TOTAL_LOSS": "loss_total"}
        return {name: loss.total(field) for name, field in totals.items()}
