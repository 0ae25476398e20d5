"""Ranks buildings by what in them could start a fire."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from quakefire.core.base.notices import Notices, count
from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.base.settings import field, layer, like
from quakefire.core.base.table import Columns, Table
from quakefire.core.base.values import amounts, categories, listing
from quakefire.core.features.ignition.ranking import ranking_tables as tables
from quakefire.core.inputs import names
from quakefire.core.inputs.buildings.settings import building_layer
from quakefire.core.inputs.shaking.reader import Shaking, ShakingSources, shaken_features
from quakefire.core.models import yildiz_karaman

_PLACEHOLDERS = "If empty, QuakeFire's placeholder figures are used. They are assumptions."


@dataclass(frozen=True)
class RankingSettings(ShakingSources):
    """The buildings, their shaking, and the three tables of the method."""

    buildings: Table = building_layer()
    shakemap: Any = like(ShakingSources, "shakemap")
    occupancy: str | None = field(
        "buildings", "Occupancy", names.OCCUPANCY, main=True, help="Hazus codes such as RES1, or your own."
    )
    components: Table | None = layer("Table of components", optional=True, points=False, help=_PLACEHOLDERS)
    occupancies: Table | None = layer("Table of occupancies", optional=True, points=False, help=_PLACEHOLDERS)
    judgements: Table | None = layer("Table of judgments", optional=True, points=False, help=_PLACEHOLDERS)
    damage: str | None = field(
        "buildings",
        "Probability of building damage",
        help="A value from 0 to 1. It stands in for the PGA curves of the components whose cause is damage.",
    )


@dataclass(frozen=True)
class Ranking:
    """The buildings' indices and ranks, with the weights behind them."""

    columns: Columns
    weights: Columns  # component, group, weight, and each one's share of all buildings' indices
    ratios: dict[str, float]  # of consistency, for each set that was judged
    notices: Notices

    @property
    def consistency_ratio(self) -> float:
        """The highest of the sets' ratios. Above 0.1, the judgments contradict each other."""
        return max(self.ratios.values(), default=0.0)


def component_ranking(
    settings: RankingSettings, shaking: Shaking, notices: Notices, progress: Progress = silent
) -> Ranking:
    """Gives each building Yildiz and Karaman's index, from 0 to 100, and its rank."""
    table = settings.buildings
    used = {name: getattr(settings, name) or tables.placeholder(name) for name in tables.NAMES}
    lacking = [f"`{name.upper()}`" for name in tables.NAMES if not getattr(settings, name)]
    if lacking:
        notices.warn(
            f"The figures of {', '.join(lacking)} are QuakeFire's placeholders. They are assumptions, not Yildiz and "
            "Karaman's. Replace them with your own: see 'Component ranking tables'."
        )
    components = tables.read_components(used["components"])
    occupancies = tables.read_occupancies(used["occupancies"], components)
    weights, ratios = tables.read_weights(used["judgements"], components, notices)
    columns, flags = shaken_features(table, shaking, notices, portion(progress, 0, 0.7))
    row, unmatched = _occupancy(table, settings.require("occupancy", "the occupancy"), occupancies, notices)
    failed = yildiz_karaman.failure(columns["pga_g"], components.median_g, components.dispersion)
    flags.drop("other_occupancy", "no_damage")
    flags.add("other_occupancy", unmatched)
    if settings.damage:
        damage = _damage(table, settings.damage, notices)
        failed[:, components.by_damage] = damage[:, None]
        flags.add("no_damage", np.isnan(damage))
    parts = yildiz_karaman.contributions(weights, occupancies.existence[row], failed)
    index = np.round(parts.sum(axis=1), 9)
    known = ~np.isnan(index)
    top = np.where(index > 0, components.names[np.nan_to_num(parts).argmax(axis=1)], None)  # type: ignore[call-overload]
    columns.update(
        ig_index=index,
        ig_rank=yildiz_karaman.ranks(index),
        ig_pctile=yildiz_karaman.percentiles(index),
        ig_over=np.where(known, index > occupancies.threshold[row], np.nan),
        ig_source=top,
        flags=flags.column(),
    )
    totals = parts[known].sum(axis=0)
    summary = {"component": components.names, "group": components.groups, "weight": weights}
    return Ranking(columns, {**summary, "share": totals / (totals.sum() or 1)}, ratios, notices)


def _occupancy(
    table: Table, field: str, occupancies: tables.Occupancies, notices: Notices
) -> tuple[np.ndarray, np.ndarray]:
    """Each building's row of the occupancies, and which took OTHER for want of their own."""
    labels, codes = categories(table, field)
    rows = np.array([occupancies.row_of(label) for label in labels])
    unmatched = (rows < 0)[codes]
    if unmatched.any():
        listed = listing(labels, np.bincount(codes[unmatched], minlength=len(labels)))
        if tables.OTHER not in occupancies.keys:
            raise table.error(
                field, unmatched, f"`OCCUPANCIES` has no row for {listed}. Add them, or a row OTHER."
            )
        notices.warn(
            f"'{table.name}', field '{field}': {count(unmatched.sum(), 'building')} with no row in `OCCUPANCIES` took "
            f"the row OTHER (flag other_occupancy): {listed}."
        )
        rows[rows < 0] = occupancies.keys.index(tables.OTHER)
    return rows[codes], unmatched


def _damage(table: Table, chosen: str, notices: Notices) -> np.ndarray:
    field = table.require(chosen, (), "damage", "")
    damage = amounts(table, field, notices)
    if (damage > 1).any():
        raise table.error(field, damage > 1, "it is above 1. Give the probability of damage, from 0 to 1.")
    return damage
