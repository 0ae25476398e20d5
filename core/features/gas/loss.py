"""Each region's losses to fire, outage and repair."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Union

import numpy as np

from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import Notices
from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.base.ranks import ranks
from quakefire.core.base.table import Columns
from quakefire.core.features.gas import escapes, loss_notices
from quakefire.core.features.gas.by_paper import LossByPaper
from quakefire.core.features.gas.by_place import BurnableGround, LossByPlace
from quakefire.core.features.gas.chances import PipeChances, read_bands, read_chances
from quakefire.core.features.gas.growth import read_growth
from quakefire.core.features.gas.regions import Regions
from quakefire.core.features.gas.settings import BY_PLACE, LossSettings
from quakefire.core.features.gas.stock import ServedArea, read_stock
from quakefire.core.inputs.pipes import read_lines
from quakefire.core.inputs.places import read_places
from quakefire.core.models import rajabipour
from quakefire.core.models.start_times import FITTED_CURVE

LOSSES = ("loss_fire", "loss_serv", "loss_main", "loss_cons", "loss_reg")
COSTS = ("cost_outage", "cost_main", "cost_consumer", "cost_regulator")
PRICED = ("n_outage", "replace_m", "n_repairs", "n_regul")  # what each of COSTS is the price of
Outcome = Union[LossByPlace, LossByPaper]  # the two ways of counting have the same methods
CURVE_STEPS = 12
SHUTOFFS_MIN = (15, 60, 240)


@dataclass(frozen=True)
class Shutoff:
    """What is left of the fires if the mains are closed at a time, under the paper's timing of ignition."""

    minutes: float  # infinite for never
    fires: float  # in the end
    fire_loss: float  # at the end of the curves

    @property
    def prevented_by_record(self) -> float:
        """The share of gas fires that is prevented if they start as fires of all causes did in past earthquakes."""
        return float(1 - FITTED_CURVE.share_by(self.minutes))


class GasLoss:
    """`columns` are by region, at the chosen time. The other results are worked out when they are asked for."""

    def __init__(
        self, served: ServedArea, chances: PipeChances, notices: Notices, progress: Progress
    ) -> None:
        self.served = served
        self.settings = served.settings
        self.regions = served.regions
        self.chances = chances
        self.notices = notices
        self._progress = progress
        self.shutoff = np.inf if self.settings.shutoff_min is None else self.settings.shutoff_min
        self._fuel = BurnableGround(served) if self.settings.loss_rules == BY_PLACE else None
        self._bands = read_bands(self.settings, chances, notices)
        self._as_it_is = self._outcome(chances)
        self.all_causes = escapes.fires_of_all_causes(served, notices)
        self._ignition_chance = escapes.ignition_chance(
            served, self._as_it_is.escapes(), self.all_causes, notices
        )
        losses = self._losses(self._as_it_is, chances)
        self.known = ~np.isnan(losses["loss_total"])
        when = (self._ignition_chance, self.settings.time, self.shutoff)
        value = served.stock.value
        if isinstance(self._as_it_is, LossByPlace):
            value = value + self._as_it_is.fuel.value_beyond(self._as_it_is.p_burned(*when))
            loss_notices.warn_if_coarse(self._as_it_is.fuel.ground.cell_m, notices)
        else:
            burned, free = (m2[self.known].sum() for m2 in (losses["burn_m2"], self._as_it_is.free_m2(*when)))
            loss_notices.warn_if_confined(burned, free, self.settings.time, notices)
        self.around = read_places(self.settings, notices)
        self.columns: Columns = {
            **(self.around.columns(self.regions.landmarks()) if self.around else {}),
            "region_id": self.regions.names,
            "t_min": np.full(len(self.regions), float(self.settings.time)),
            "region_m2": self.regions.area_m2,
            "main_m": self.regions.total(self.regions.mains.region, self.regions.mains.length_m),
            "n_bldg": served.stock.buildings,
            "asset_val": value,
            **losses,
            "dispatch": ranks(losses["loss_fire"], losses["exp_fires"]),
        }

    def total(self, field: str) -> float:
        """Over the regions whose loss is known."""
        return float(self.columns[field][self.known].sum())

    def eventual_fires(self, shutoff: float | None = None) -> float:
        """With unlimited time: all that start before the mains are closed, by default as the settings have it."""
        return float(
            self._fires(self._as_it_is, self.shutoff if shutoff is None else shutoff)[self.known].sum()
        )

    def placeholder_costs(self) -> bool:
        """Whether any price is still the default."""
        return any(getattr(self.settings, name) == getattr(LossSettings, name) for name in COSTS)

    @cached_property
    def curves(self) -> Columns:
        """By region and time."""
        times = np.linspace(0, self.served.last_min, CURVE_STEPS + 1)
        times = np.unique(np.round(np.r_[times, self.settings.time], 9))
        others = np.sum([self.columns[name] for name in LOSSES[1:]], axis=0)
        rows = []
        for done, t in enumerate(times):
            self._progress(done / len(times) / 2)
            area, fire = self._burned(self._as_it_is, t, self.shutoff)
            rows.append({"burn_m2": area, "loss_fire": fire, "loss_total": fire + others})
        return self._stacked("t_min", times.tolist(), rows)

    @cached_property
    def by_age(self) -> Columns | None:
        """By region and band of ages. The chance of ignition stays that of the pipes as they are."""
        rows = []
        for done, band in enumerate(self._bands.values()):
            self._progress(0.5 + done / len(self._bands) / 2)
            rows.append(self._losses(self._outcome(band), band))
        return self._stacked("age_from", list(self._bands), rows) if rows else None

    @cached_property
    def shutoffs(self) -> list[Shutoff]:
        """The soonest first, and last that of mains which are never closed."""
        shutoffs = []
        for minutes in sorted({*SHUTOFFS_MIN, self.shutoff, np.inf}):
            fire = self._burned(self._as_it_is, self.served.last_min, minutes)[1]
            shutoffs.append(Shutoff(minutes, self.eventual_fires(minutes), float(fire[self.known].sum())))
        return shutoffs

    def _outcome(self, chances: PipeChances) -> Outcome:
        return (
            LossByPlace(self.served, self._fuel, chances) if self._fuel else LossByPaper(self.served, chances)
        )

    def _fires(self, outcome: Outcome, t: float) -> np.ndarray:
        return self._ignition_chance.weather * self._ignition_chance.each * outcome.fires(t)

    def _burned(self, outcome: Outcome, t: float, shutoff: float) -> tuple[np.ndarray, np.ndarray]:
        """Unknown in a region whose own fires are."""
        unknown = np.isnan(outcome.fires(t)) | (self.regions.area_m2 == 0)
        area, value = np.where(unknown, np.nan, outcome.burned(self._ignition_chance, t, shutoff))
        return area, value

    def _losses(self, outcome: Outcome, chances: PipeChances) -> Columns:
        settings, regions, mains = self.settings, self.regions, self.regions.mains
        area, fire = self._burned(outcome, settings.time, self.shutoff)
        fires = self._fires(outcome, min(settings.time, self.shutoff))
        amounts = {"exp_fires": fires, "burn_m2": area, **outcome.amounts()}
        amounts = {name: np.where(regions.area_m2 > 0, values, np.nan) for name, values in amounts.items()}
        losses = [fire, *(amounts[name] * getattr(settings, cost) for name, cost in zip(PRICED, COSTS))]
        weights = rajabipour.coefficients(chances.p_break, chances.p_leak, chances.p_unfed)
        with np.errstate(invalid="ignore"):
            length_m = regions.total(mains.region, mains.length_m)
            means = [
                regions.total(mains.region, weight[mains.pipe] * mains.length_m) / length_m
                for weight in weights
            ]
        coefficients = {f"coef_{letter}": mean for letter, mean in zip("bcdef", means)}
        return {**coefficients, **amounts, **dict(zip(LOSSES, losses)), "loss_total": np.sum(losses, axis=0)}

    def _stacked(self, name: str, steps: list, results: list[Columns]) -> Columns:
        """One row for each region and step, region by region."""
        columns = {
            field: np.column_stack([result[field] for result in results]).ravel() for field in results[0]
        }
        names = self.regions.names
        return {"region_id": np.repeat(names, len(steps)), name: np.tile(steps, len(names)), **columns}


def gas_loss(settings: LossSettings, notices: Notices, progress: Progress = silent) -> GasLoss:
    """Reads the pipes, regions and buildings, and gives each region's expected losses."""
    table, polygons = settings.pipes, settings.regions
    pipe_flags = Flags.carried(table, noun="pipe")
    pipes = read_lines(table, pipe_flags, notices)
    chances = read_chances(settings, pipes.length_m, notices)
    regions = Regions(pipes, settings, notices, portion(progress, 0, 0.5))
    flags = (
        Flags.carried(polygons, loss_notices.FLAGS, "region") if polygons else Flags(regions.table, "region")
    )
    stock = read_stock(regions, settings, flags, notices)
    growths = read_growth(regions.table, settings, notices)
    last_min = min(max(settings.duration, settings.time), growths.last_min)
    served = ServedArea(
        settings,
        regions,
        stock,
        growths,
        escapes.relative_discharge(settings, regions.is_main, notices),
        last_min,
    )
    progress(0.6)
    loss = GasLoss(served, chances, notices, portion(progress, 0.8, 1))
    loss_notices.flag_regions(served, ~loss.known, pipe_flags, flags, notices)
    loss_notices.state_assumptions(served, notices)
    loss.columns["flags"] = flags.column()
    return loss
