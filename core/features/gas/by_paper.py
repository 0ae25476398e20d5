"""Losses by whole mains and regions (Rajabipour and Behnamfar 2016, Eq. 18 to 38)."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from quakefire.core.base.table import Columns
from quakefire.core.features.gas.chances import Chances
from quakefire.core.features.gas.rules import Lighting, Town
from quakefire.core.models import rajabipour
from quakefire.core.models.behnamfar import IgnitionTime
from quakefire.core.models.rajabipour import Burned, Coefficients, Growth, Ignition


class ByPaper:
    """A cell is a main and a region in which it lies or feeds buildings."""

    def __init__(self, town: Town, chances: Chances) -> None:
        self._town, self._chances = town, chances
        mains, customers, n = town.regions.mains, town.stock.customers, len(town.regions)
        pipe, region = np.r_[mains.pipe, customers.taps.main], np.r_[mains.region, customers.region]
        cells, cell = np.unique((pipe * n + region)[region >= 0], return_inverse=True)
        self._pipe, self._region = np.divmod(cells, n)
        of_main, of_customer = np.split(cell, [np.count_nonzero(mains.region >= 0)])
        self._metres = np.bincount(of_main, mains.metres[mains.region >= 0], len(cells))
        self._fed, collapsed = (
            np.bincount(of_customer, values[customers.region >= 0], len(cells))
            for values in (customers.number, customers.collapsed)
        )
        self._regulators = rajabipour.broken_regulators(collapsed, town.settings.attached_share)
        self._main_share = np.minimum(self._metres / town.regions.pipes.length_m[self._pipe], 1)
        by_pipe = rajabipour.coefficients(chances.p_break, chances.p_leak, chances.p_unfed)
        self._weights = Coefficients(*(weight[self._pipe] for weight in by_pipe))

    def amounts(self) -> Columns:
        regions, chances = self._town.regions, self._chances
        with np.errstate(invalid="ignore", divide="ignore"):
            repairs = rajabipour.repairs(chances.p_break + chances.p_leak, chances.stated.sum(axis=0))
            a_metre = repairs / regions.pipes.length_m
        if regions.consumers:
            drawn = regions.consumers
            n_repairs = regions.total(drawn.region, drawn.metres * a_metre[drawn.pipe])
        else:
            n_repairs = self._total(self._fed * self._town.settings.consumer_length * a_metre[self._pipe])
        return {
            "n_outage": self._total(rajabipour.outages(self._weights, self._fed)),
            "replace_m": self._total(rajabipour.replaced_m(self._weights, self._metres)),
            "n_repairs": n_repairs,
            "n_regul": self._total(self._regulators),
        }

    def escapes(self) -> float:
        return float(np.nansum(self.fires(np.inf)))

    def fires(self, t: float) -> np.ndarray:
        def equation(at: np.ndarray, _: Growth, ignition: Ignition) -> Burned:
            return rajabipour.fires(t, self._regulators[at], self._main_share[at], ignition)

        return self._total(self._mean(equation, np.inf))

    def burned(self, lighting: Lighting, t: float, shutoff: float) -> tuple[np.ndarray, np.ndarray]:
        regions = self._town.regions
        area = np.maximum(regions.area_m2, 1e-6)[self._region]

        def equation(at: np.ndarray, growth: Growth, ignition: Ignition) -> Burned:
            return rajabipour.burned_shares(t, growth, area[at], *self._lit(at, lighting), ignition)

        share = rajabipour.region_burned(
            self._mean(equation, shutoff), self._region, len(regions), lighting.weather
        )
        return share * regions.area_m2, share * self._town.stock.value

    def free_m2(self, lighting: Lighting, t: float, shutoff: float) -> np.ndarray:
        """What fires would burn if no edge stopped them."""

        def equation(at: np.ndarray, growth: Growth, ignition: Ignition) -> Burned:
            return rajabipour.free_area(t, growth, *self._lit(at, lighting), ignition)

        return lighting.weather * self._total(self._mean(equation, shutoff))

    def _lit(self, at: np.ndarray, lighting: Lighting) -> tuple[np.ndarray, np.ndarray]:
        return lighting.each * self._regulators[at], lighting.each * self._main_share[at]

    def _mean(self, equation: Callable[[np.ndarray, Growth, Ignition], Burned], shutoff: float) -> np.ndarray:
        """By cell, over the events. Cells that ignite and grow alike are solved together."""
        town, settings = self._town, self._town.settings
        kind, discharge = town.growths.kind[self._region], town.discharge[self._pipe]
        result = np.zeros((3, len(kind)))
        for curve, factor in set(zip(kind.tolist(), discharge.tolist())):
            at = (kind == curve) & (discharge == factor)
            of_break, of_leak, of_regulator = (
                IgnitionTime(nu, settings.k)
                for nu in (factor * settings.nu_break, factor * settings.nu_leak, settings.nu_regulator)
            )
            ignition = Ignition(of_break, of_leak, of_regulator, shutoff=shutoff)
            result[:, at] = equation(at, town.growths.curves[curve], ignition)
        return Burned(*result).mean(self._weights)

    def _total(self, by_cell: np.ndarray) -> np.ndarray:
        return self._town.regions.total(self._region, by_cell)
