"""The one model of how many fires start and where, before and after fires are reported.

Every range, district chance and simulation comes from a `FireModel`. Its sites are tracts or buildings. The number of
fires reported decides how many are still to come in all, and their places decide where.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from quakefire.core.base.libraries import sparse, special
from quakefire.core.features.ignition.ground import Ground, Posterior, posterior_of
from quakefire.core.models import khorasani, local_factor
from quakefire.core.models.event_factor import CHANCE_ALONE, Counts, Uncertainty, still_to_come
from quakefire.core.models.start_times import ReportedShare, StartCurve
from quakefire.core.spatial.scatter import Lottery

_MOSTLY = 0.75  # of the fires: with fewer in California, the area counts as outside it
_PATTERNS = 2048  # drawn patterns of the local factor
_TOTALS_PER_PATTERN = 16  # drawn rates of the whole area


class Reports(NamedTuple):
    """The fires reported so far."""

    count: int  # type: ignore[assignment]
    lonlat: np.ndarray  # (fires, 2), of those that have a place; rows with NaN are ignored
    share: ReportedShare


@dataclass(frozen=True)
class Runs:
    """Simulated earthquakes. Arrays are by run unless they say otherwise."""

    expected: np.ndarray  # the Poisson mean of the number of fires
    pace: np.ndarray  # of the start times
    started: np.ndarray  # the share of the run's fires that have started by now
    reported: np.ndarray  # the share that has been reported, and so is not among those expected
    _model: FireModel
    _pattern: np.ndarray
    _shares: np.ndarray  # (patterns, sources)

    def sites(self, run: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Returns the site of one fire for each entry of `run`. A site can be drawn twice in one run."""
        patterns, sources = self._shares.shape
        lottery = Lottery(np.arange(patterns).repeat(sources), self._shares.ravel(), patterns)
        uniform = rng.random((3, len(run)))
        source = lottery.draw(self._pattern[run], uniform[0]) % sources
        return self._model.ground.draw_sites(self._model.rate, source, uniform[1:])

    def minutes(self, curve: StartCurve, run: np.ndarray, uniform: np.ndarray) -> np.ndarray:
        """Returns the start of one fire for each entry of `run`. Where reports lag, some have already started."""
        started, reported = self.started[run], self.reported[run]
        share = uniform * (1 - reported)
        unheard = share < started - reported
        share[unheard] *= started[unheard] / (started - reported)[unheard]
        share[~unheard] += reported[~unheard]
        return curve.minutes(share, self.pace[run])


@dataclass(frozen=True)
class FireModel:
    """The fires of one earthquake at a set of sites. After `given`, they are the fires that are not yet reported."""

    uncertainty: Uncertainty
    rate: np.ndarray  # each site's mean fires before any report, with 0 for unknown
    ground: Ground
    reports: Reports | None = None

    @classmethod
    def at_points(
        cls,
        uncertainty: Uncertainty,
        rate: np.ndarray,
        lonlat: np.ndarray,
        site: np.ndarray | None = None,
        share: np.ndarray | None = None,
    ) -> FireModel:
        """Returns the model of sites with these mean fires, in which NaN counts as 0.

        `lonlat` has a row for each site. For sites that have an extent, it holds points instead, and `site` and
        `share` give each point's site and its share of that site. If no site has a place, there is no local factor.
        """
        rate = np.nan_to_num(rate)
        if site is None or share is None:
            site, share = np.arange(len(rate)), np.ones(len(rate))
        live = rate[site] > 0
        placed = ~np.isnan(lonlat).any(axis=1)
        if live.any() and not placed[live].any():
            uncertainty = uncertainty.without_local_factor()
        if placed.any() and not uncertainty.model:
            weights = (rate[site] * share)[placed] + 1e-12
            inside = np.average(khorasani.in_california(lonlat[placed]), weights=weights)
            uncertainty = replace(uncertainty, outside_california=bool(inside < _MOSTLY))
        if not (uncertainty.local_variance and live.any()):
            return cls(uncertainty, rate, Ground.undivided(len(rate)))
        return cls(uncertainty, rate, Ground.of(rate, lonlat[live], site[live], share[live]))

    def given(self, reports: Reports) -> FireModel:
        """Returns the model of the fires that are still to come. `reports` are all those since the earthquake."""
        return replace(self, reports=reports)

    @cached_property
    def total(self) -> Counts:
        """The number of fires at all the sites together."""
        return _merged(self._total)

    @cached_property
    def expected(self) -> np.ndarray:
        """The mean fires at each site."""
        if self.reports is None:
            return self.rate
        return self.rate * self.ground.at_sites(self._source_means)

    @property
    def moved_by_places(self) -> bool:
        """Whether the places of reported fires have changed where the fires to come are expected."""
        return self._posterior is not None

    def in_areas(self, area: np.ndarray, site: np.ndarray, share: np.ndarray, areas: int) -> Counts:
        """Returns the number of fires in each area. Entry i puts `share[i]` of the fires of `site[i]` in `area[i]`."""
        weights = sparse.csr_matrix((share * self.rate[site], (area, site)), (areas, len(self.rate)))
        loads = self.ground.loads(weights)
        if self.reports is None:
            return self.uncertainty.counts(loads)
        mean = (loads @ self._source_means)[:, None]
        if not self.uncertainty.local_variance:
            means = mean * _ratio(self.total.means, self.total.mean)
            return Counts(means, np.tile(self.total.chances, (areas, 1)), self.total.shape)
        rng = np.random.default_rng(0)
        totals = self._draw_totals(rng)[0].reshape(_PATTERNS, -1).mean(axis=1)
        drawn = loads @ (totals[:, None] * _ratio(self._draw_shares(totals, rng), self._loads)).T
        # Eight neighboring draws make one part of the mixture, which saves time and loses little.
        means = np.sort(drawn, axis=1).reshape(areas, -1, 8).mean(axis=2)
        means *= _ratio(mean, means.mean(axis=1, keepdims=True))
        return Counts(means, np.full(means.shape, 1 / means.shape[1]), CHANCE_ALONE)

    def draw(self, uniform: np.ndarray, rng: np.random.Generator) -> Runs:
        """Returns one run for each uniform number, which is the quantile of that run's rate over all the sites."""
        totals, part = self._draw_totals(rng)
        shares = self._draw_shares(totals.reshape(_PATTERNS, -1).mean(axis=1), rng)
        rank = np.minimum((uniform * len(totals)).astype(int), len(totals) - 1)
        share = self.reports.share if self.reports else ReportedShare.exact(0.0)
        case = part[rank] // len(self._prior.means)
        pace = np.where(np.isnan(share.pace[case]), rng.standard_normal(len(rank)), share.pace[case])
        pattern = rank // _TOTALS_PER_PATTERN
        return Runs(totals[rank], pace, share.started[case], share.reported[case], self, pattern, shares)

    def local_factors(self, sites: np.ndarray, runs: int, rng: np.random.Generator) -> np.ndarray:
        """Returns independent draws of the local factor at these sites before any report, as (runs, sites)."""
        if len(self._loads) == 1:
            return np.ones((runs, len(sites)))
        shape = local_factor.source_shape(self.uncertainty.local_variance)
        return (self.ground.site_weights[sites] @ rng.gamma(shape, 1 / shape, (runs, len(self._loads))).T).T

    @cached_property
    def _loads(self) -> np.ndarray:
        """The fires expected under each source of the local factor."""
        return self.ground.loads(sparse.csr_matrix(self.rate)).toarray()[0]

    @cached_property
    def _prior(self) -> Counts:
        counts = self.uncertainty.counts(sparse.csr_matrix(self._loads))
        possible = counts.chances[0] > 0
        return Counts(counts.means[0, possible], counts.chances[0, possible], counts.shape)

    @cached_property
    def _total(self) -> Counts:
        if self.reports is None:
            return self._prior
        share = self.reports.share
        # Where no fire could have been due, the reports say nothing about the forecast.
        count = self.reports.count if self.rate.any() and share.reported.any() else 0
        return still_to_come(self._prior, count, share.reported, share.chances)

    @cached_property
    def _posterior(self) -> Posterior | None:
        if self.reports is None or not self.uncertainty.local_variance:
            return None
        return posterior_of(self.ground, self._loads, self.uncertainty, *self.reports)

    @cached_property
    def _source_means(self) -> np.ndarray:
        """By source: the mean fires to come over the fires that were expected."""
        relative = self._posterior.means() if self._posterior else np.ones(len(self._loads))
        return relative * _ratio(self.total.mean, relative @ self._loads)

    def _draw_totals(self, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """A stratified sample of the rate over all sites, rising, and the part of the mixture behind each value."""
        total, size = self._total, _PATTERNS * _TOTALS_PER_PATTERN
        strata = (np.arange(size) + rng.random()) / size
        part = np.searchsorted(np.cumsum(total.chances), strata).clip(max=np.flatnonzero(total.chances)[-1])
        rates = total.means[part]
        if total.shape < CHANCE_ALONE:
            rates = rates * rng.gamma(total.shape, 1 / total.shape, size)
        order = np.argsort(rates, kind="stable")
        return rates[order] * _ratio(total.mean, rates.mean()), part[order]

    def _draw_shares(self, totals: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """(patterns, sources): how each of these rising totals is shared among the sources.

        Where a total is high, it is more likely that a populous place is hard hit. So the patterns are drawn with
        totals of their own, and are put in that order.
        """
        if len(self._loads) == 1:
            return np.ones((len(totals), 1))
        if self._posterior:
            fires = self._posterior.draw(len(totals), rng) * self._loads
        else:
            shape = local_factor.source_shape(self.uncertainty.local_variance)
            fires = rng.gamma(shape, 1 / shape, (len(totals), len(self._loads))) * self._loads
            fires *= self.uncertainty.event_factors(len(totals), rng)[:, None]
        shares = fires[np.argsort(fires.sum(axis=1), kind="stable")] + 1e-200 * self._loads
        # Proportional fitting gives each source the mean that `expected` states, free of sampling error.
        for _ in range(4):
            shares /= shares.sum(axis=1, keepdims=True)
            if totals.any():
                shares *= _ratio(self._source_means * self._loads, totals @ shares / len(totals))
        return shares / shares.sum(axis=1, keepdims=True)


def rates_for_chances(uncertainty: Uncertainty, chance: np.ndarray) -> np.ndarray:
    """Returns the mean fires at which each site has this chance of at least one fire, although its rate varies."""
    unit = FireModel.at_points(uncertainty, np.ones(1), np.zeros((1, 2))).total
    rates = np.geomspace(1e-9, 1e9, 400)
    chances = Counts(rates[:, None] * unit.means, unit.chances, unit.shape).more_than(0)
    usable = chances < 1 - 1e-9
    hazards = -np.log1p(-chances[usable])
    hazard = -special.log1p(-np.nan_to_num(chance))
    return hazard * np.interp(hazard, hazards, rates[usable] / hazards)


def _merged(counts: Counts) -> Counts:
    """The same distribution with the parts whose means are within 1% joined, if there are many."""
    if len(counts.means) < 1000:
        return counts
    group = np.round(100 * np.log(np.maximum(counts.means, 1e-6) / 1e-6)).astype(int)
    chances = np.bincount(group, counts.chances)
    used = chances > 0
    means = np.bincount(group, counts.chances * counts.means)[used] / chances[used]
    return Counts(means, chances[used], counts.shape)


def _ratio(top: Any, bottom: Any) -> Any:
    """The quotient, with 0 where the divisor is 0."""
    return top / np.where(bottom > 0, bottom, np.inf)
