"""Losses by where each break and fire is, so that they do not depend on how pipes and regions are drawn."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from quakefire.core.base.table import Columns
from quakefire.core.features.gas.chances import PipeChances
from quakefire.core.features.gas.escapes import IgnitionChance
from quakefire.core.features.gas.stock import ServedArea
from quakefire.core.models import gas_service, rajabipour
from quakefire.core.models.behnamfar import IgnitionTime
from quakefire.core.models.gas_fires import Escapes, FireGrid


class BurnableGround:
    """The ground that gas fires can reach, and the regions and buildings on it."""

    def __init__(self, served: ServedArea) -> None:
        self._served_area = served
        regions, assets = served.regions, served.stock.assets
        starts = np.concatenate([regions.mains.xy, served.stock.customers.xy])
        outlines = regions.pipes.plane.project(regions.shapes)
        places = np.concatenate([starts, outlines.xy, *([assets.xy] if assets else [])])
        across = np.hypot(*(np.nanmax(places, axis=0) - np.nanmin(places, axis=0)))
        largest_m2 = max(float(curve(np.array(served.last_min))) for curve in served.growths.curves)
        self.ground = ground = FireGrid(starts, min(np.sqrt(largest_m2 / np.pi), across))
        self.of_starts = ground.shares(starts).T  # (cells, stretches of main and then customers)

        self._cell, centres = ground.cells()
        self._cell_region = regions.at(centres)
        cells = regions.total(self._cell_region, np.ones(len(centres)))
        # A region that runs off the ground has more cells than were counted, and those never burn.
        self._cells = np.where(ground.holds(outlines.bounds()), cells, regions.area_m2 / ground.cell_m**2)
        self._slivers = np.flatnonzero(cells == 0)
        self._at_slivers = ground.shares(outlines.centres()[self._slivers])
        if assets:
            self._at_assets, self._asset_region = ground.shares(assets.xy), assets.region.copy()
            if not regions.given:
                beyond = (assets.region < 0) & (self._at_assets @ np.ones(ground.size) > 0)
                self._asset_region[beyond] = regions.at(assets.xy[beyond], beyond_reach=True)

    def burned(self, p_burned: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each region's ground and value, from each cell's chance of burning."""
        regions, stock = self._served_area.regions, self._served_area.stock
        share = regions.total(self._cell_region, p_burned[self._cell]) / np.maximum(self._cells, 1)
        share[self._slivers] = self._at_slivers @ p_burned
        share = np.minimum(share, 1)
        if stock.assets is None:
            return share * regions.area_m2, share * stock.value
        lost = stock.assets.value * (self._at_assets @ p_burned)
        return share * regions.area_m2, regions.total(self._asset_region, lost)

    def value_beyond(self, p_burned: np.ndarray) -> np.ndarray:
        """By region: the value of the buildings past the network's reach that its fires can get to."""
        regions, assets = self._served_area.regions, self._served_area.stock.assets
        if assets is None:
            return np.zeros(len(regions))
        reached = (assets.region < 0) & (self._at_assets @ p_burned > 0)
        return regions.total(self._asset_region, assets.value * reached)


class LossByPlace:
    """Gas escapes at each break, leak and broken regulator that is still fed."""

    def __init__(self, served: ServedArea, fuel: BurnableGround, chances: PipeChances) -> None:
        self._served_area = served
        self.fuel = fuel
        settings, regions, customers = served.settings, served.regions, served.stock.customers
        mains, taps = regions.mains, customers.taps
        breaks, leaks = gas_service.expected_counts(
            chances.p_break, chances.p_leak, chances.stated, settings.leaks_per_break
        )
        with np.errstate(invalid="ignore", divide="ignore"):
            self._breaks_per_m = breaks / regions.pipes.length_m
            self._leaks_per_m = leaks / regions.pipes.length_m
        feeding = gas_service.feeding(breaks, chances.p_break, chances.p_unfed, chances.at_ends)
        fed_m = mains.length_m * feeding.fed(mains.pipe, mains.start, mains.stop)
        on_the_way = settings.consumer_length * self._breaks_per_m[taps.main]
        on_the_way[taps.node >= 0] = regions.connections.breaks_up_to(breaks)[taps.node[taps.node >= 0]]
        self._served = feeding.fed(taps.main, taps.along, taps.along) * np.exp(-on_the_way)
        self._regulators = rajabipour.broken_regulators(customers.collapsed, settings.attached_share)

        # One entry for each stretch's breaks, then for its leaks, then for each customer's regulator.
        stretch, discharge = np.arange(len(mains.pipe)), served.discharge[mains.pipe]
        self._start = np.r_[stretch, stretch, len(stretch) + np.arange(len(taps.main))]
        self._region = np.r_[mains.region, mains.region, customers.region]
        self._expected = np.r_[
            fed_m * self._breaks_per_m[mains.pipe],
            fed_m * self._leaks_per_m[mains.pipe],
            self._served * self._regulators,
        ]
        nu = np.r_[
            discharge * settings.nu_break,
            discharge * settings.nu_leak,
            np.full(len(taps.main), settings.nu_regulator),
        ]
        distinct, self._kind = np.unique(nu, return_inverse=True)
        self._times = [IgnitionTime(one, settings.k) for one in distinct.tolist()]

    def amounts(self) -> Columns:
        """By region: `n_outage`, `replace_m`, `n_repairs` and `n_regul`."""
        settings, regions, customers = (
            self._served_area.settings,
            self._served_area.regions,
            self._served_area.stock.customers,
        )
        mains, drawn, repairs_per_m = regions.mains, regions.consumers, self._breaks_per_m + self._leaks_per_m
        if drawn:
            n_repairs = regions.total(drawn.region, drawn.length_m * repairs_per_m[drawn.pipe])
        else:
            length_m = customers.number * settings.consumer_length
            n_repairs = regions.total(customers.region, length_m * repairs_per_m[customers.taps.main])
        replaced = mains.length_m * gas_service.replaced_share(
            repairs_per_m[mains.pipe], settings.repair_length
        )
        return {
            "n_outage": regions.total(customers.region, customers.number * (1 - self._served)),
            "replace_m": regions.total(mains.region, replaced),
            "n_repairs": n_repairs,
            "n_regul": regions.total(customers.region, self._regulators),
        }

    def escapes(self) -> float:
        """The fires in the end if every escape of gas ignited."""
        return float(np.nansum(self._expected))

    def fires(self, t: float) -> np.ndarray:
        """By region: the fires within `t` minutes if every escape could ignite."""
        lit = np.array([time.cdf(t) for time in self._times])[self._kind]
        return self._served_area.regions.total(self._region, self._expected * lit)

    def burned(self, chance: IgnitionChance, t: float, shutoff: float) -> tuple[np.ndarray, np.ndarray]:
        """By region: the m² and the value that have burned after `t` minutes."""
        return self.fuel.burned(self.p_burned(chance, t, shutoff))

    def p_burned(self, chance: IgnitionChance, t: float, shutoff: float) -> np.ndarray:
        """By cell of the ground."""
        return chance.weather * self.fuel.ground.p_burned(self._mapped, t, shutoff, chance.each)

    @cached_property
    def _mapped(self) -> list[Escapes]:
        growths = self._served_area.growths
        mapped = []
        curve = np.r_[growths.kind, 0][self._region]  # outside the regions, a fire takes the first curve
        known = self._expected > 0
        for growth_kind, time_kind in np.unique(np.column_stack([curve, self._kind])[known], axis=0):
            at = known & (curve == growth_kind) & (self._kind == time_kind)
            by_start = np.bincount(self._start[at], self._expected[at], self.fuel.of_starts.shape[1])
            time, growth = self._times[time_kind], growths.curves[growth_kind]
            mapped.append(self.fuel.ground.escapes(self.fuel.of_starts @ by_start, time, growth))
        return mapped
