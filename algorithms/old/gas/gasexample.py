from __future__ import annotations

from quakefire.algorithms.base import LINES, POINTS, TABLES, Algorithm, Help, Outputs, Run
from quakefire.core.base.settings import Settings
from quakefire.core.features.demo.gas import paper_example
from quakefire.core.features.gas.legend import BREAKS
from quakefire.layers.styles import classed


class GasExample(Algorithm):
    ID = "gasexample"
    TITLE = "Make the 13-pipe example"
    HELP = Help(
        summary="Writes the example network of Rajabipour and Behnamfar 2016.",
        needs="Nothing.",
        gives="The 13 pipes with their chance of a break in years 25 to 30, the source at node 1, and the paper's "
        "Table 6, to give 'Pipe damage' as its table by age. Then run 'Gas supply' and 'Gas loss'.",
        limits="The links and probabilities are the paper's, but the layout is made up, and every region has the "
        "134 buildings that the paper gives for one. The probabilities match the paper; the losses do not.",
    )

    def outputs(self, add: Outputs) -> None:
        add.layer("OUTPUT_PIPES", "Example pipes", LINES)
        add.layer("OUTPUT_SOURCES", "Example source", POINTS)
        add.layer("OUTPUT_AGES", "Example chance of a break by age", TABLES)

    def execute(self, settings: Settings, run: Run) -> None:
        outputs = (("OUTPUT_PIPES", classed(BREAKS)), ("OUTPUT_SOURCES", None), ("OUTPUT_AGES", None))
        for (name, style), table in zip(outputs, paper_example()):
            run.write_new(name, {field: table[field] for field in table.fields}, table.shapes, style)
