from __future__ import annotations

from quakefire.algorithms.base import TABLES, Algorithm, Help, Outputs, Run
from quakefire.core.features.ignition.ranking import ranking_tables


class RankingTables(Algorithm):
    ID = "rankingtables"
    TITLE = "Component ranking tables"
    HELP = Help(
        summary="Writes the three tables of 'Component ranking', for you to edit in QGIS or a spreadsheet.",
        needs="Nothing.",
        gives="Components: each one's group, its cause (damage or overturning), the PGA at which half fail, and the "
        "dispersion.\n\nOccupancies: the threshold, and the chance of having each component.\n\n"
        "Judgements: how many times as important the first is as the second, from 1/9 to 9. Compare two groups, or "
        "two components of one group. A set with no judgements weighs equally.",
        limits="Every figure in them is a placeholder, not from Yildiz and Karaman or any survey.",
    )

    def outputs(self, add: Outputs) -> None:
        for name in ranking_tables.NAMES:
            add.layer(f"OUTPUT_{name.upper()}", f"Ranking {name}", TABLES)

    def execute(self, settings: object, run: Run) -> None:
        for name in ranking_tables.NAMES:
            run.write_new(f"OUTPUT_{name.upper()}", ranking_tables.placeholder_columns(name))
