"""Buildings ranked by what in them could start a fire."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from quakefire.api.calls import Call, Reported, job
from quakefire.api.shakemaps import read_shaking
from quakefire.core.base.settings import Settings
from quakefire.core.features.ignition.ranking import ranking
from quakefire.core.features.ignition.ranking import ranking_tables as tables
from quakefire.core.features.ignition.ranking.report import ranking_report


@dataclass(frozen=True)
class RankingResult(Reported):
    buildings: Any = field(repr=False)
    weights: Any = field(repr=False)
    consistency_ratio: float


@job(ranking.RankingSettings, "buildings", "shakemap")
def component_ranking(settings: ranking.RankingSettings, call: Call) -> RankingResult:
    """Ranks buildings. `components`, `occupancies` and `judgements` take edited `ranking_tables`."""
    found = ranking.component_ranking(settings, read_shaking(settings, call.notices), call.notices)
    frames = call.added("buildings", found.columns), call.new(found.weights)
    return RankingResult(list(call.notices), lambda: ranking_report(found), *frames, found.consistency_ratio)


@job(Settings)
def ranking_tables(settings: Settings, call: Call) -> dict[str, Any]:
    """The placeholder tables, by the names of their arguments in `component_ranking`."""
    return {name: call.new(tables.placeholder_columns(name)) for name in tables.NAMES}
