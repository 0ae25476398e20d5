from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import TABLES, Algorithm, Help, Parameters, Run
from quakefire.algorithms.base.shaking import add_other_shaking, add_shakemap, read_shaking
from quakefire.algorithms.ignition.shared import (
    DETECTED,
    add_buildings,
)
from quakefire.core.jobs.ranking import ranking_tables
from quakefire.core.jobs.ranking.ranking import RankingSettings, component_ranking
from quakefire.core.legends.legend import Legend
from quakefire.core.report.planning import (
    ranking_report,
)
from quakefire.layers.styles import classed

LEGEND = Legend(
    "Rank by ignition index",
    "ig_pctile",
    (25, 50, 75, 90, 98),
    ("Lowest quarter", "Second quarter", "Third quarter", "Top 25% to 10%", "Top 10% to 2%", "Top 2%"),
    unknown="Unknown (see flags)",
    aliases={
        "ig_index": "Ignition index (no probability)",
        "ig_rank": "Rank",
        "ig_pctile": "Percentile",
        "ig_over": "Over its occupancy's threshold",
        "ig_source": "Largest component",
    },
)


class ComponentRanking(Algorithm):
    ID = "componentranking"
    TITLE = "Component ranking"
    HELP = Help(
        summary="Ranks buildings by the utilities and contents in them that could start a fire.",
        needs="Buildings with their occupancy, and the shaking. Three tables hold the components, the chance that each "
        "occupancy has them, and your pairwise judgements. 'Component ranking tables' writes copies to edit.",
        gives="An index from 0 to 100 (ig_index), its rank and percentile, whether it passes the occupancy's threshold "
        "(ig_over), the largest component (ig_source), and the consistency ratio of your judgements.",
        limits="Only the structure is Yildiz and Karaman's. The bundled figures and weights are placeholders, not the "
        "authors'. It gives a rank, never a probability or a count of fires, and has not been checked against any "
        "earthquake. Contents feel the ground's shaking, whatever their floor.",
    )

    def declare(self, add: Parameters) -> None:
        add_buildings(add)
        add_shakemap(add)
        add.field(
            "OCCUPANCY", "Occupancy", "BUILDINGS", help=f"Hazus codes such as RES1, or your own. {DETECTED}"
        )
        for name in ranking_tables.NAMES:
            add.layer(
                name.upper(), f"Table of {name}", optional=True, help="If empty, placeholders (assumption)."
            )
        add_other_shaking(add, "BUILDINGS")
        with add.advanced():
            help = "0 to 1. It stands in for the PGA curves of the components whose cause is damage."
            add.field("DAMAGE", "Probability of building damage", "BUILDINGS", help=help)
        add.output_layer("OUTPUT", "Component ranking")
        add.output_layer("OUTPUT_WEIGHTS", "Component weights", TABLES, by_default=False)
        add.output_report()
        add.result("CONSISTENCY_RATIO", "Highest consistency ratio")

    def execute(self, run: Run) -> dict[str, Any]:
        own = {name: run.optional_table(name.upper(), points=False) for name in ranking_tables.NAMES}
        ranking = component_ranking(
            run.table("BUILDINGS"),
            read_shaking(run),
            run.settings(RankingSettings),
            own,
            run.notices,
            run.progress,
        )
        run.write("OUTPUT", "BUILDINGS", ranking.columns, classed(LEGEND))
        run.write_new("OUTPUT_WEIGHTS", ranking.weights)
        run.write_text("OUTPUT_REPORT", ranking_report(ranking))
        return {"CONSISTENCY_RATIO": ranking.consistency_ratio}
