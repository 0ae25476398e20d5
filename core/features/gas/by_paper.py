"""Losses by whole mains and regions (Rajabipour and Behnamfar 2016, Eq. 18 to 38)."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from quakefire.core.base.table import Columns
from quakefire.core.features.gas.chances import PipeChances
from quakefire.core.features.gas.escapes import IgnitionChance
from quakefire.core.features.gas.stock import ServedArea
from quakefire.core.models import rajabipour
from quakefire.core.models.behnamfar import IgnitionTime
from quakefire.core.models.rajabipour import Burned, Coefficients, Growth, Ignition


class LossByPaper:
    """A cell is a main and a region in which it lies or feeds buildings."""

    def __init__(self, served: ServedArea, chances: PipeChances) -> None:
        self._served_area = served
        self._chances = chances
        mains, customers, n = served.regions.mains, served.stock.customers, len(served.regions)
        pipe, region = np.r_[mains.pipe, customers.taps.main], np.r_[mains.region, customers.region]
        cells, cell = np.unique((pipe * n + region)[region >= 0], return_inverse=True)
        self._pipe, self._region = np.divmod(cells, n)
        of_main, of_customer = np.split(cell, [np.count_nonzero(mains.region >= 0)])
        self._length_m = np.bincount(of_main, mains.length_m[mains.region >= 0], len(cells))
        self._fed, collapsed = (
            np.bincount(of_customer, values[customers.region >= 0], len(cells))
            for values in (customers.number, customers.collapsed)
        )
        self._regulators = rajabipour.broken_regulators(collapsed, served.settings.attached_share)
        self._main_share = np.minimum(self._length_m / served.regions.pipes.length_m[self._pipe], 1)
        by_pipe = rajabipour.coefficients(chances.p_break, chances.p_leak, chances.p_unfed)
        self._weights = Coefficients(*(weight[self._pipe] for weight in by_pipe))

    def amounts(self) -> Columns:
        """By region: `n_outage`, `replace_m`, `n_repairs` and `n_regul`."""
        regions, chances = self._served_area.regions, self._chances
        with np.errstate(invalid="ignore", divide="ignore"):
            repairs = rajabipour.repairs(chances.p_break + chances.p_leak, chances.stated.sum(axis=0))
            repairs_per_m = repairs / regions.pipes.length_m
        if regions.consumers:
            drawn = regions.consumers
            n_repairs = regions.total(drawn.region, drawn.length_m * repairs_per_m[drawn.pipe])
        else:
            n_repairs = self._total(
                self._fed * self._served_area.settings.consumer_length * repairs_per_m[self._pipe]
            )
        return {
            "n_outage": self._total(rajabipour.outages(self._weights, self._fed)),
            "replace_m": self._total(rajabipour.replaced_m(self._weights, self._length_m)),
            "n_repairs": n_repairs,
            "n_regul": self._total(self._regulators),
        }

    def escapes(self) -> float:
        """The fires in the end if every escape of gas ignited."""
        return float(np.nansum(self.fires(np.inf)))

    def fires(self, t: float) -> np.ndarray:
        """By region: the fires within `t` minutes if every escape could ignite."""

        def equation(at: np.ndarray, _: Growth, ignition: Ignition) -> Burned:
            return rajabipour.fires(t, self._regulators[at], self._main_share[at], ignition)

        return self._total(self._mean(equation, np.inf))

    def burned(self, chance: IgnitionChance, t: float, shutoff: float) -> tuple[np.ndarray, np.ndarray]:
        """By region: the m² and the value that have burned after `t` minutes."""
        regions = self._served_area.regions
        area = np.maximum(regions.area_m2, 1e-6)[self._region]

        def equation(at: np.ndarray, growth: Growth, ignition: Ignition) -> Burned:
            return rajabipour.burned_shares(t, growth, area[at], *self._lit(at, chance), ignition)

        share = rajabipour.region_burned(
            self._mean(equation, shutoff), self._region, len(regions), chance.weather
        )
        return share * regions.area_m2, share * self._served_area.stock.value

    def free_m2(self, chance: IgnitionChance, t: float, shutoff: float) -> np.ndarray:
        """What fires would burn if no edge stopped them."""

        def equation(at: np.ndarray, growth: Growth, ignition: Ignition) -> Burned:
            return rajabipour.free_area(t, growth, *self._lit(at, chance), ignition)

        return chance.weather * self._total(self._mean(equation, shutoff))

    def _lit(self, at: np.ndarray, chance: IgnitionChance) -> tuple[np.ndarray, np.ndarray]:
        return chance.each * self._regulators[at], chance.each * self._main_share[at]

    def _mean(self, equation: Callable[[np.ndarray, Growth, Ignition], Burned], shutoff: float) -> np.ndarray:
        """By cell, over the events. Cells that ignite and grow alike are solved together."""
        served, settings = self._served_area, self._served_area.settings
        kind, discharge = served.growths.kind[self._region], served.discharge[self._pipe]
        result = np.zeros((3, len(kind)))
        for curve, factor in set(zip(kind.tolist(), discharge.tolist())):
            at = (kind == curve) & (discharge == factor)
            of_break, of_leak, of_regulator = (
                IgnitionTime(nu, settings.k)
                for nu in (factor * settings.nu_break, factor * settings.nu_leak, settings.nu_regulator)
            )
            ignition = Ignition(of_break, of_leak, of_regulator, shutoff=shutoff)
            result[:, at] = equation(at, served.growths.curves[curve], ignition)
        return Burned(*result).mean(self._weights)

    def _total(self, by_cell: np.ndarray) -> np.ndarray:
        return self._served_area.regions.total(self._region, by_cell)
