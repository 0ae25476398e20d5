"""Where the sites of a forecast lie under the local factor, and what the places of reported fires say about it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from quakefire.core.base.libraries import sparse
from quakefire.core.models import local_factor
from quakefire.core.models.event_factor import Uncertainty
from quakefire.core.models.start_times import ReportedShare
from quakefire.core.spatial.scatter import Lottery

_PATCH_DEGREES = 0.01  # the local factor hardly changes over a kilometer, so nearby buildings share one value
_PRIOR_DRAWS = 50_000  # of the event factor and the share reported
_STEP = 0.2  # to which the logarithm of their product is rounded


@dataclass(frozen=True)
class Ground:
    """Each site's factor is the mean of its patches', and each patch's factor is the mean of the sources near it."""

    patches: Any  # sparse (sites, patches), whose rows add up to 1 for every site that can have a fire
    kernel: Any  # sparse (patches, sources), whose rows add up to 1
    source_ids: np.ndarray  # sorted, as `local_factor.kernel` gives them

    @classmethod
    def undivided(cls, sites: int) -> Ground:
        """Returns ground on which all the sites share one factor."""
        return cls(
            sparse.csr_matrix(np.ones((sites, 1))), sparse.csr_matrix(np.ones((1, 1))), np.zeros(1, int)
        )

    @classmethod
    def of(cls, rate: np.ndarray, lonlat: np.ndarray, site: np.ndarray, share: np.ndarray) -> Ground:
        """Returns the ground under points that each hold a `share` of a `site`. `rate` is by site.

        A point with no place is put with the point that expects the most fires.
        """
        placed = ~np.isnan(lonlat).any(axis=1)
        lonlat = np.where(
            placed[:, None], lonlat, lonlat[np.argmax(np.where(placed, rate[site] * share, -1))]
        )
        # The first rounding keeps a point on the edge of a patch from changing sides with its last bit.
        cell = np.round(lonlat.round(9) / _PATCH_DEGREES).astype(np.int64)
        patch = np.unique(cell[:, 0] * 100_000 + cell[:, 1], return_inverse=True)[1]
        centers = np.column_stack([np.bincount(patch, axis) / np.bincount(patch) for axis in lonlat.T])
        ids, weights = local_factor.kernel(centers)
        source_ids, source = np.unique(ids.ravel(), return_inverse=True)
        starts = np.arange(len(centers) + 1) * ids.shape[1]
        kernel = sparse.csr_matrix((weights.ravel(), source, starts), (len(centers), len(source_ids)))
        return cls(sparse.csr_matrix((share, (site, patch)), (len(rate), len(centers))), kernel, source_ids)

    def loads(self, fires: Any) -> Any:
        """Returns the sparse matrix (areas, sources) of the fires in a sparse matrix (areas, sites)."""
        return (fires @ self.patches) @ self.kernel

    def at_sites(self, by_source: np.ndarray) -> np.ndarray:
        """Returns the factor at each site, from that of each source."""
        return self.patches @ (self.kernel @ by_source)

    def draw_sites(self, rate: np.ndarray, source: np.ndarray, uniform: np.ndarray) -> np.ndarray:
        """Returns a site for one fire under each entry of `source`, from (2, fires) uniform numbers."""
        patches, kernel = self.patches.tocoo(), self.kernel.tocoo()
        by_patch = Lottery(patches.col, patches.data * rate[patches.row], patches.shape[1])
        by_source = Lottery(kernel.col, kernel.data * by_patch.total[kernel.row], kernel.shape[1])
        patch = kernel.row[by_source.draw(source, uniform[0])]
        return patches.row[by_patch.draw(patch, uniform[1])].astype(np.int64)

    @cached_property
    def site_weights(self) -> Any:
        """The sparse matrix (sites, sources) of the weight of each source in each site's factor."""
        return self.patches @ self.kernel


@dataclass(frozen=True)
class Posterior:
    """Draws of the state of the local factor, given the places of the reported fires."""

    shape: float  # of each source before any report
    loads: np.ndarray  # the fires expected under each source
    sources: np.ndarray  # (draws, fires): the source behind each fire
    level: np.ndarray  # by draw: a position in `seen`
    seen: (
        np.ndarray
    )  # the levels of the event factor times the share of the fires that is reported with a place
    # A sample of the event factor times the share that is not yet reported, and the level that goes with each value.
    unseen: np.ndarray
    unseen_level: np.ndarray

    def means(self) -> np.ndarray:
        """Returns each source's mean factor on the fires to come."""
        levels, sources = len(self.seen), len(self.loads)
        cells = (self.level[:, None] * sources + self.sources).ravel()
        fires = np.bincount(cells, minlength=levels * sources).reshape(levels, sources)
        draws = np.bincount(self.level, minlength=levels)[:, None]
        unseen = np.bincount(self.unseen_level, self.unseen) / np.bincount(self.unseen_level)
        rates = self.shape + self.seen[:, None] * self.loads
        return unseen @ ((self.shape * draws + fires) / rates) / len(self.level)

    def draw(self, size: int, rng: np.random.Generator) -> np.ndarray:
        """Returns draws of each source's factor on the fires to come, as (size, sources)."""
        chosen = rng.integers(len(self.level), size=size)
        level, shapes = self.level[chosen], np.full((size, len(self.loads)), self.shape)
        np.add.at(shapes, (np.arange(size)[:, None], self.sources[chosen]), 1)
        lottery = Lottery(self.unseen_level, np.ones(len(self.unseen)), len(self.seen))
        unseen = self.unseen[lottery.draw(level, rng.random(size))]
        return unseen[:, None] * rng.gamma(shapes) / (self.shape + self.seen[level, None] * self.loads)


def posterior_of(
    ground: Ground,
    loads: np.ndarray,
    uncertainty: Uncertainty,
    count: int,
    lonlat: np.ndarray,
    share: ReportedShare,
) -> Posterior | None:
    """Returns the local factor given `count` reported fires, or None if none of `lonlat` is near a site."""
    lonlat = lonlat[~np.isnan(lonlat).any(axis=1)]
    # Sorting makes the result independent of the order of the log.
    ids, weights = local_factor.kernel(lonlat[np.lexsort(lonlat.T)])
    sources = np.searchsorted(ground.source_ids, ids).clip(max=len(loads) - 1)
    weights = weights * (ground.source_ids[sources] == ids)
    near = weights.any(axis=1)
    if len(loads) == 1 or not near.any() or share.started_on_average in (0, 1):
        return None
    rng = np.random.default_rng(0)
    factor = uncertainty.event_factors(_PRIOR_DRAWS, rng)
    reported = rng.choice(share.reported, _PRIOR_DRAWS, p=share.chances)
    seen = np.maximum(factor * reported * near.sum() / count, 1e-9)
    level = np.unique(np.round(np.log(seen) / _STEP), return_inverse=True)[1]
    tally = np.bincount(level)
    levels = np.bincount(level, seen) / tally
    variance = uncertainty.local_variance
    drawn = local_factor.attribute_fires(sources[near], weights[near], loads, variance, levels, tally)
    return Posterior(
        local_factor.source_shape(variance), loads, *drawn, levels, factor * (1 - reported), level
    )
