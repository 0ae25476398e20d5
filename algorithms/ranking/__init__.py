"""Buildings ranked by what in them could start a fire."""

from quakefire.algorithms.ranking.componentranking import ComponentRanking
from quakefire.algorithms.ranking.rankingtables import RankingTables

ALGORITHMS = [ComponentRanking, RankingTables]
