"""The job of `arealmean`. The mean itself serves every family, so it is in `core.inputs.shaking`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from quakefire.core.inputs.shaking import Shaking, ShakingSources, areal_mean
from quakefire.core.inputs.uncertainty import scenario_sigma, sigma_column
from quakefire.core.notices import Notices
from quakefire.core.progress import Progress, silent
from quakefire.core.settings import choice, layer
from quakefire.core.shakemap.model import MEASURES
from quakefire.core.table import Columns, Table


@dataclass(frozen=True)
class MeanSettings(ShakingSources):
    features: Table = layer("Tracts or other features", name="INPUT")
    measures: Sequence[int] = choice(
        MEASURES,
        "Further measures",
        several=True,
        main=True,
        help="Read from the ShakeMap, or from the files beside it.",
    )

    def fields(self) -> list[str]:
        return [list(MEASURES)[at] for at in sorted(self.measures)]


def mean_shaking(
    settings: MeanSettings, shaking: Shaking, notices: Notices, progress: Progress = silent
) -> Columns:
    table = settings.features
    return {
        **areal_mean(table, shaking, notices, progress),
        **sigma_column(scenario_sigma(shaking, table), table),
    }
