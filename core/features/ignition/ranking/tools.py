"""The tools that rank buildings by what in them could start a fire."""

from __future__ import annotations

from operator import itemgetter

from quakefire.core.base.outputs import TABLE, Added, Layer, New, Number, report
from quakefire.core.base.settings import Settings
from quakefire.core.base.tool import Context, Help, Tool
from quakefire.core.features.ignition.ranking import legend, ranking_tables
from quakefire.core.features.ignition.ranking.ranking import Ranking, RankingSettings, component_ranking
from quakefire.core.features.ignition.ranking.report import ranking_report
from quakefire.core.inputs.shaking.sources import read_shaking


def _component_ranking(settings: RankingSettings, context: Context) -> Ranking:
    return component_ranking(settings, read_shaking(settings, context), context.notices, context.progress)


COMPONENT_RANKING = Tool(
    id="componentranking",
    title="Component ranking",
    help=Help(
        summary="Ranks buildings by the utilities and contents in them that could start a fire.",
        needs="Buildings with their occupancy, and the shaking. Three optional tables hold the components, the chance "
        "that each occupancy has them, and your pairwise judgments of their importance. 'Component ranking tables' "
        "writes copies for you to edit.",
        gives="Each building gets an index from 0 to 100 (ig_index) with its rank and percentile, whether the index "
        "is above the threshold for its occupancy (ig_over), and the component that adds most to it (ig_source). The "
        "consistency ratio says how well your judgments agree with each other.",
        limits="Only the structure of the method is Yildiz and Karaman's. The bundled figures and weights are "
        "placeholders, not the authors'. The result is a rank, never a probability or a count of fires, and it has "
        "not been checked against any earthquake. Contents are given the shaking of the ground, whatever their floor.",
    ),
    settings=RankingSettings,
    run=_component_ranking,
    outputs=[
        Layer(
            "OUTPUT",
            "Component ranking",
            lambda ranking: Added("buildings", ranking.columns),
            "buildings",
            legend=legend.RANKING,
        ),
        Layer(
            "OUTPUT_WEIGHTS",
            "Component weights",
            lambda ranking: New(ranking.weights),
            geometry=TABLE,
            by_default=False,
        ),
        report(ranking_report),
        Number("CONSISTENCY_RATIO", "Highest consistency ratio"),
    ],
    fields=legend.FIELDS,
)


def _placeholders(settings: Settings, context: Context) -> dict[str, New]:
    return {name: New(ranking_tables.placeholder_columns(name)) for name in ranking_tables.NAMES}


RANKING_TABLES = Tool(
    id="rankingtables",
    title="Component ranking tables",
    help=Help(
        summary="Writes the three tables of 'Component ranking', for you to edit in QGIS or a spreadsheet.",
        needs="It needs no input.",
        gives="The table of components gives each one's group, its cause of failure (damage or overturning), the PGA "
        "at which half of them fail, and the dispersion.\n\n"
        "The table of occupancies gives each one's threshold, and its chance of having each component.\n\n"
        "The table of judgments says how many times as important the first item is as the second, from 1/9 to 9. A "
        "row compares two groups, or two components of one group. Items that no row compares get equal weights.",
        limits="Every figure in the tables is a placeholder. None comes from Yildiz and Karaman or from a survey.",
    ),
    settings=Settings,
    run=_placeholders,
    outputs=[
        Layer(f"OUTPUT_{name.upper()}", f"Ranking {name}", itemgetter(name), geometry=TABLE)
        for name in ranking_tables.NAMES
    ],
    fields=legend.FIELDS,
)
