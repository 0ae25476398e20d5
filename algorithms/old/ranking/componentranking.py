from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import TABLES, Algorithm, Help, Outputs, Run
from quakefire.algorithms.base.shaking import read_shaking
from quakefire.core.features.ignition.ranking.legend import RANKING
from quakefire.core.features.ignition.ranking.ranking import RankingSettings, component_ranking
from quakefire.core.features.ignition.ranking.report import ranking_report
from quakefire.layers.styles import classed


class ComponentRanking(Algorithm):
    ID = "componentranking"
    TITLE = "Component ranking"
    SETTINGS = RankingSettings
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

    def outputs(self, add: Outputs) -> None:
        add.layer("OUTPUT", "Component ranking")
        add.layer("OUTPUT_WEIGHTS", "Component weights", TABLES, by_default=False)
        add.report()
        add.number("CONSISTENCY_RATIO", "Highest consistency ratio")

    def execute(self, settings: RankingSettings, run: Run) -> dict[str, Any]:
        ranking = component_ranking(settings, read_shaking(run), run.notices, run.progress)
        run.write("OUTPUT", "BUILDINGS", ranking.columns, classed(RANKING))
        run.write_new("OUTPUT_WEIGHTS", ranking.weights)
        run.write_report(lambda: ranking_report(ranking))
        return {"CONSISTENCY_RATIO": ranking.consistency_ratio}
