"""What a fire would take from each building if nobody fought it, and the blocks that burn as one.

No ignition is drawn. In each run the links that hold make a graph, and every building gets at once the
sum of all that it leads to, and of the ignitions that lead to it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from quakefire.core.base.legend import Legend, chance_text
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.base.ranks import order
from quakefire.core.base.table import Columns
from quakefire.core.features.spread.graph import BOTH, HAMADA, RADIATION
from quakefire.core.features.spread.ignitions import ignition_chances
from quakefire.core.features.spread.legend import FIRE_SIZE, rough
from quakefire.core.features.spread.links import Spreader, hamada_links
from quakefire.core.features.spread.radiation import Radiation
from quakefire.core.features.spread.settings import PotentialSettings
from quakefire.core.features.spread.sites import Sites, read_sites
from quakefire.core.inputs.earthquake import stored_earthquake
from quakefire.core.inputs.places import Gazetteer, read_places
from quakefire.core.inputs.winds import Wind, fixed_wind
from quakefire.core.report.event import area_name, subject_line
from quakefire.core.spatial import reach
from quakefire.core.spatial.hulls import hulls
from quakefire.core.spatial.shapes import Shapes

# Hamada has one run, which must be close. The errors of many runs average out.
_ONCE, _EACH_RUN = reach.Effort(4096, 32), reach.Effort(256, 1)
_SURE_FIRE = 30.0  # the hazard that stands for a chance of 1
_THROWERS = 30_000  # at a time


class Links(NamedTuple):
    """Directed links between pieces."""

    start: np.ndarray
    end: np.ndarray


class Outcome(NamedTuple):
    """What one spread model gives for each site."""

    fire_size: np.ndarray
    p_runaway: np.ndarray
    p_burn: np.ndarray


@dataclass(frozen=True)
class Potential:
    """The result of `firepotential`."""

    sites: Sites
    wind: Wind
    settings: PotentialSettings
    notices: Notices
    around: Gazetteer
    by_model: list[Outcome]  # with both models, Hamada's is first
    by_site: Columns
    block: np.ndarray  # by site: its row in `blocks`, or -1 where it stands alone
    blocks: Columns  # the worst first
    chance: np.ndarray | None  # by row, of igniting
    drawing: Progress  # of the blocks' outlines, which are drawn only if they are asked for
    noted: str = ""  # the city and the earthquake, if the buildings' style names them

    @property
    def event(self) -> str:
        """The city, any earthquake, and the conditions of the fires, for a caption."""
        table = self.sites.table
        subject = self.noted or subject_line(area_name(table, self.around), stored_earthquake(table))
        return subject_line(subject, None, f"{self.wind.words}, no suppression, until the fire stops")

    @property
    def legend(self) -> Legend:
        """The classes that the buildings and the blocks share."""
        return FIRE_SIZE.fitted(self.columns["fire_size"])

    @cached_property
    def columns(self) -> Columns:
        """The fields added to the buildings."""
        columns = {name: self.sites.by_row(values) for name, values in self.by_site.items()}
        if self.chance is not None:
            columns["p_burn"][np.isnan(self.chance) & (columns["p_burn"] == 0)] = np.nan
        block = np.nan_to_num(self.sites.by_row(self.block + 1.0)).astype(np.int64)
        # A column of None alone would be written as text.
        numbered = block.astype(object) if block.any() else np.full(len(block), np.nan)
        numbered[block <= 0] = None
        return {**columns, "block": numbered, "flags": self.sites.flags.column()}

    @cached_property
    def outlines(self) -> tuple[Columns, Shapes]:
        """The blocks' fields, with their places, and their outlines in degrees."""
        pieces, block = self.sites.graph.pieces, self.block[self.sites.graph.pieces.site]
        rows = np.flatnonzero(block >= 0)
        if not len(rows):
            return self.blocks, Shapes.join([])
        shapes = self.sites.plane.unproject(
            hulls(pieces.shapes.take(rows), block[rows], self.settings.gap_limit, self.drawing)
        )
        return {"block": self.blocks["block"], **self.around.columns(shapes), **self.blocks}, shapes

    @property
    def mean_fire(self) -> float:
        """The buildings lost to a fire, averaged over the buildings where it might start."""
        return self.mean(self.by_site["fire_size"])

    @property
    def largest_fire(self) -> float:
        """The mean buildings lost to a fire at the worst place."""
        return float(self.by_site["fire_size"].max())

    @property
    def p_runaway(self) -> float:
        """The share of fires that run away."""
        return self.mean(self.by_site["p_runaway"])

    @property
    def headline(self) -> str:
        """The result in words, without the last period."""
        size = f"{self.settings.runaway_size:,} buildings or more"
        lead = "If nobody fought them and they burned until they stopped, which may take days,"
        shares = [share_text(self.mean(outcome.p_runaway)) for outcome in self.by_model]
        worst = [rough(outcome.fire_size.max()) for outcome in self.by_model]
        if len(self.by_model) == 1:
            share, largest = f"{shares[0]} of fires would take {size}", worst[0]
        else:
            share = f"{shares[0]} of fires would take {size} under Hamada's model, and {shares[1]} under radiation"
            largest = f"{worst[0]} under Hamada's model, and {worst[1]} under radiation"
        return f"{lead} {share}. From the worst place a fire would take about {largest}"

    def mean(self, by_site: np.ndarray) -> float:
        """Returns the mean of a figure over all buildings."""
        return float(np.average(by_site, weights=self.sites.graph.buildings))


def share_text(share: float) -> str:
    """Returns a share of the fires as a percentage, to stand before 'of fires'."""
    return f"{share:.0%}" if share in (0, 1) else chance_text(share)


def fire_potential(
    settings: PotentialSettings, notices: Notices, progress: Progress = silent, drawing: Progress = silent
) -> Potential:
    """Returns the size of a fire from each building, followed until it stops, and the blocks that burn as one."""
    model = settings.spread_model
    runs = settings.runs_of_each()
    wind = fixed_wind(settings, notices)
    around = read_places(settings, notices)
    field = settings.find("p_ignition")
    sites = read_sites(settings, wind.speed_ms, notices, portion(progress, 0, 0.25))
    chance = ignition_chances(sites, field, notices) if field else None
    sums = _Sums(sites, chance, settings)

    by_model, likely = [], []
    if model != RADIATION:
        sure = Links(*hamada_links(sites.graph, wind, portion(progress, 0.25, 0.27))[:2])
        likely.append(sure)
        by_model.append(Outcome(*sums.of_run(sums.groups(sure), sure, _ONCE, partial(progress, 0.27))))
    if model != HAMADA:
        links = Spreader(sites.graph, runs, settings.seed).radiation(wind, portion(progress, 0.27, 0.29))
        # Beside Hamada's half of the runs, only a sure link holds in half of all.
        holds = links.least >= 1 if model == BOTH else links.mean_chance(portion(progress, 0.29, 0.3)) >= 0.5
        likely.append(Links(links.start[holds], links.end[holds]))
        by_model.append(_mean_of_runs(links, sums, runs, portion(progress, 0.3, 1)))
    progress(1)

    pooled = Outcome(*np.mean(by_model, axis=0))
    by_site = {"fire_size": pooled.fire_size, "p_runaway": pooled.p_runaway}
    if model == BOTH:
        by_site["size_low"], by_site["size_high"] = np.sort([one.fire_size for one in by_model], axis=0)
        by_site["away_low"], by_site["away_high"] = np.sort([one.p_runaway for one in by_model], axis=0)
    if chance is not None:
        by_site["p_burn"] = pooled.p_burn
        notices.assume(
            "For p_burn each building ignites on its own, at its chance, and nobody fights the fires."
        )
    group = sums.groups(Links(*map(np.concatenate, zip(*likely))))[: len(sites.graph)]
    block, blocks = _blocks(sites, group, by_site, chance)
    notices.assume(
        "Nobody fights the fire, and the wind holds until it stops, however long that takes. A block is the buildings "
        "that all lead to each other by links that hold in at least half of the runs, brands aside."
    )
    found = Potential(
        sites, wind, settings, notices, around, by_model, by_site, block, blocks, chance, drawing
    )
    notices.info(f"{count(len(blocks['block']), 'block')}. {found.headline}.")
    return found


class _Sums:
    """Sums the buildings that each site leads to, and the ignitions that lead to it, over the links of one run."""

    def __init__(self, sites: Sites, chance: np.ndarray | None, settings: PotentialSettings) -> None:
        self.piece_count = len(sites.graph.pieces.site)
        self._graph = sites.graph
        self._runaway_size = settings.runaway_size
        self._rng = np.random.default_rng(settings.seed)
        self._hazard = None
        if chance is not None:
            with np.errstate(divide="ignore"):
                self._hazard = sites.by_site(-np.log1p(-np.nan_to_num(chance))).clip(0, _SURE_FIRE)

    def groups(self, links: Links) -> np.ndarray:
        """Returns each piece's group of those that all lead to each other. The pieces of a site share one."""
        site = self._graph.pieces.site
        return reach.groups(len(self._graph), site[links.start], site[links.end])[site]

    def of_run(
        self, group: np.ndarray, links: Links, effort: reach.Effort, check_cancelled: Callable[[], None]
    ) -> np.ndarray:
        """Returns the three rows of an `Outcome`."""
        of_site = group[: len(self._graph)]
        town = reach.Acyclic(of_site.max() + 1, group[links.start], group[links.end], check_cancelled)
        size = town.below(np.bincount(of_site, self._graph.buildings), effort, self._rng)
        hazard = np.zeros(len(size))
        if self._hazard is not None:
            hazard = town.above(np.bincount(of_site, self._hazard), effort, self._rng)
        return np.array([size, size > self._runaway_size - 1e-6, -np.expm1(-hazard)]).take(of_site, axis=1)


def _mean_of_runs(links: Radiation, sums: _Sums, runs: int, progress: Progress) -> Outcome:
    """Returns radiation's outcome. What sure links join is merged once, for all the runs."""
    sure = links.least >= 1
    core = sums.groups(Links(links.start[sure], links.end[sure]))
    between = core[links.start] != core[links.end]
    doubtful = np.flatnonzero(between & ~sure)
    fixed = np.flatnonzero(between & sure)
    effort = _EACH_RUN if runs > 10 else _ONCE
    total = np.zeros(1)
    for run in range(runs):
        check_cancelled = partial(progress, run / runs)
        held = np.append(fixed, doubtful[links.passes(doubtful, np.full(len(doubtful), run))])
        found = [(links.start[held], links.end[held])]
        for first in range(0, sums.piece_count, _THROWERS):
            check_cancelled()
            piece = np.arange(first, min(first + _THROWERS, sums.piece_count))
            thrower, lit, _ = links.jumps(piece, np.full(len(piece), run))
            found.append((piece[thrower], lit))
        start, end = map(np.concatenate, zip(*found))
        group = reach.groups(core.max() + 1, core[start], core[end])[core]
        total = total + sums.of_run(group, Links(start, end), effort, check_cancelled)
    return Outcome(*(total / runs))


def _blocks(
    sites: Sites, group: np.ndarray, by_site: Columns, chance: np.ndarray | None
) -> tuple[np.ndarray, Columns]:
    """Each site's block, and the blocks' means over their buildings."""
    buildings = sites.graph.buildings
    number = np.bincount(group, buildings)
    columns: Columns = {"bldgs": np.round(number).astype(np.int64)}
    columns.update(
        {name: np.bincount(group, values * buildings) / number for name, values in by_site.items()}
    )
    if chance is not None:
        columns["exp_ign"] = np.bincount(group, sites.by_site(np.nan_to_num(chance)))
    rows = order(columns["fire_size"], number)
    rows = rows[columns["bldgs"][rows] > 1]
    block = np.full(len(number), -1)
    block[rows] = np.arange(len(rows))
    return block[group], {
        "block": block[rows] + 1,
        **{name: values[rows] for name, values in columns.items()},
    }
