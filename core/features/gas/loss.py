"""Each region's losses to fire, outage and repair."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import Notices
from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.base.ranks import ranks
from quakefire.core.base.table import Columns
from quakefire.core.features.gas import loss_notes, record
from quakefire.core.features.gas.by_paper import ByPaper
from quakefire.core.features.gas.by_place import ByPlace, Fuel
from quakefire.core.features.gas.chances import Chances, read_bands, read_chances
from quakefire.core.features.gas.discharge import relative_discharge
from quakefire.core.features.gas.growth import read_growth
from quakefire.core.features.gas.regions import Regions
from quakefire.core.features.gas.rules import Outcome, Town
from quakefire.core.features.gas.settings import BY_PLACE, LossSettings
from quakefire.core.features.gas.stock import read_stock
from quakefire.core.inputs.pipes import read_lines
from quakefire.core.inputs.places import read_places
from quakefire.core.models import rajabipour

LOSSES = ("loss_fire", "loss_serv", "loss_main", "loss_cons", "loss_reg")
COSTS = ("cost_outage", "cost_main", "cost_consumer", "cost_regulator")
PRICED = ("n_outage", "replace_m", "n_repairs", "n_regul")  # what each of COSTS is the price of
CURVE_STEPS = 12
SHUTOFFS_MIN = (15, 60, 240)


@dataclass(frozen=True)
class Closing:
    """What is left of the fires if the mains are closed at a time."""

    minutes: float  # infinite for never
    fires: float  # in the end
    fire_loss: float  # at the end of the curves


class Loss:
    """`columns` are by region, at the chosen time. The other results are worked out when they are asked for."""

    def __init__(self, town: Town, chances: Chances, notices: Notices, progress: Progress) -> None:
        self.town, self.chances, self.notices, self._progress = town, chances, notices, progress
        self.settings, self.regions = town.settings, town.regions
        self.shutoff = np.inf if self.settings.shutoff_min is None else self.settings.shutoff_min
        self._fuel = Fuel(town) if self.settings.loss_rules == BY_PLACE else None
        self._bands = read_bands(self.settings, chances, notices)
        self._now = self._outcome(chances)
        self.all_causes = record.fires_of_all_causes(town, notices)
        self._lighting = record.lighting(town, self._now.escapes(), self.all_causes, notices)
        losses = self._losses(self._now, chances)
        self.known = ~np.isnan(losses["loss_total"])
        when, value = (self._lighting, self.settings.time, self.shutoff), town.stock.value
        if isinstance(self._now, ByPlace):
            value = value + self._now.fuel.value_beyond(self._now.p_burned(*when))
            loss_notes.warn_if_coarse(self._now.fuel.ground.cell_m, notices)
        else:
            burned, free = (m2[self.known].sum() for m2 in (losses["burn_m2"], self._now.free_m2(*when)))
            loss_notes.warn_if_confined(burned, free, self.settings.time, notices)
        self.around = read_places(self.settings, notices)
        self.columns: Columns = {
            **(self.around.columns(self.regions.landmarks()) if self.around else {}),
            "region_id": self.regions.names,
            "t_min": np.full(len(self.regions), float(self.settings.time)),
            "region_m2": self.regions.area_m2,
            "main_m": self.regions.total(self.regions.mains.region, self.regions.mains.metres),
            "n_bldg": town.stock.buildings,
            "asset_val": value,
            **losses,
            "dispatch": ranks(losses["loss_fire"], losses["exp_fires"]),
        }

    def total(self, field: str) -> float:
        """Over the regions whose loss is known."""
        return float(self.columns[field][self.known].sum())

    def eventual_fires(self, shutoff: float | None = None) -> float:
        """With unlimited time: all that start before the mains are closed, by default as the settings have it."""
        return float(self._fires(self._now, self.shutoff if shutoff is None else shutoff)[self.known].sum())

    def placeholder_costs(self) -> bool:
        return any(getattr(self.settings, name) == getattr(LossSettings, name) for name in COSTS)

    @cached_property
    def curves(self) -> Columns:
        """By region and time."""
        times = np.linspace(0, self.town.last_min, CURVE_STEPS + 1)
        times = np.unique(np.round(np.r_[times, self.settings.time], 9))
        others, rows = np.sum([self.columns[name] for name in LOSSES[1:]], axis=0), []
        for done, t in enumerate(times):
            self._progress(done / len(times) / 2)
            area, fire = self._burned(self._now, t, self.shutoff)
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
    def closings(self) -> list[Closing]:
        """The soonest first, and last that of mains which are never closed."""
        closings = []
        for minutes in sorted({*SHUTOFFS_MIN, self.shutoff, np.inf}):
            fire = self._burned(self._now, self.town.last_min, minutes)[1]
            closings.append(Closing(minutes, self.eventual_fires(minutes), float(fire[self.known].sum())))
        return closings

    def _outcome(self, chances: Chances) -> ByPlace | ByPaper:
        return ByPlace(self.town, self._fuel, chances) if self._fuel else ByPaper(self.town, chances)

    def _fires(self, outcome: Outcome, t: float) -> np.ndarray:
        return self._lighting.weather * self._lighting.each * outcome.fires(t)

    def _burned(self, outcome: Outcome, t: float, shutoff: float) -> tuple[np.ndarray, np.ndarray]:
        """Unknown in a region whose own fires are."""
        unknown = np.isnan(outcome.fires(t)) | (self.regions.area_m2 == 0)
        area, value = np.where(unknown, np.nan, outcome.burned(self._lighting, t, shutoff))
        return area, value

    def _losses(self, outcome: Outcome, chances: Chances) -> Columns:
        settings, regions, mains = self.settings, self.regions, self.regions.mains
        area, fire = self._burned(outcome, settings.time, self.shutoff)
        fires = self._fires(outcome, min(settings.time, self.shutoff))
        amounts = {"exp_fires": fires, "burn_m2": area, **outcome.amounts()}
        amounts = {name: np.where(regions.area_m2 > 0, values, np.nan) for name, values in amounts.items()}
        losses = [fire, *(amounts[name] * getattr(settings, cost) for name, cost in zip(PRICED, COSTS))]
        weights = rajabipour.coefficients(chances.p_break, chances.p_leak, chances.p_unfed)
        with np.errstate(invalid="ignore"):
            metres = regions.total(mains.region, mains.metres)
            means = [
                regions.total(mains.region, weight[mains.pipe] * mains.metres) / metres for weight in weights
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


def gas_loss(settings: LossSettings, notices: Notices, progress: Progress = silent) -> Loss:
    table, polygons = settings.pipes, settings.regions
    pipe_flags = Flags.carried(table, noun="pipe")
    pipes = read_lines(table, pipe_flags, notices)
    chances = read_chances(settings, pipes.length_m, notices)
    regions = Regions(pipes, settings, notices, portion(progress, 0, 0.5))
    flags = (
        Flags.carried(polygons, loss_notes.FLAGS, "region") if polygons else Flags(regions.table, "region")
    )
    stock = read_stock(regions, settings, flags, notices)
    growths = read_growth(regions.table, settings, notices)
    last_min = min(max(settings.duration, settings.time), growths.last_min)
    town = Town(
        settings, regions, stock, growths, relative_discharge(settings, regions.is_main, notices), last_min
    )
    progress(0.6)
    loss = Loss(town, chances, notices, portion(progress, 0.8, 1))
    loss_notes.flag_regions(town, ~loss.known, pipe_flags, flags, notices)
    loss_notes.state_assumptions(town, notices)
    loss.columns["flags"] = flags.column()
    return loss
