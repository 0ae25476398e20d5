"""The job of `arealmean`. The mean itself serves every family, so it is in `core.inputs.shaking.reader`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from quakefire.core.base.notices import Notices
from quakefire.core.base.progress import Progress, silent
from quakefire.core.base.settings import choice, layer
from quakefire.core.base.table import Columns, Table
from quakefire.core.inputs.earthquake import earthquake_of
from quakefire.core.inputs.shaking.model import MEASURES
from quakefire.core.inputs.shaking.reader import Shaking, ShakingSources, areal_mean
from quakefire.core.inputs.uncertainty import scenario_sigma, sigma_column


@dataclass(frozen=True)
class MeanSettings(ShakingSources):
    """The features, their shaking, and the measures to add besides PGA."""

    features: Table = layer("Tracts or other features", name="INPUT")
    measures: Sequence[int] = choice(
        MEASURES,
        "Further measures",
        several=True,
        main=True,
        help="Read from the ShakeMap, or from the files beside it.",
    )

    def fields(self) -> list[str]:
        """The field names of the further measures."""
        return [list(MEASURES)[at] for at in sorted(self.measures)]


def mean_shaking(
    settings: MeanSettings, shaking: Shaking, notices: Notices, progress: Progress = silent
) -> Columns:
    """The columns of each feature's mean PGA and further measures, with its cover and flags."""
    table = settings.features
    return {
        **areal_mean(table, shaking, notices, progress),
        **sigma_column(scenario_sigma(shaking, table), table),
        **earthquake_of(shaking, table).fields(table),
    }
