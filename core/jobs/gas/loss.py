"""Each region's losses to fire, outage and repair (Rajabipour and Behnamfar 2016, Eq. 18 to 38)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from quakefire.core.errors import InputError
from quakefire.core.flags import Flags
from quakefire.core.jobs.gas import ages, inputs
from quakefire.core.jobs.gas.damage import assumed_leaks
from quakefire.core.jobs.gas.growth import Growths, read_growth
from quakefire.core.jobs.gas.regions import Regions
from quakefire.core.jobs.gas.settings import LossSettings
from quakefire.core.jobs.gas.stock import Stock, read_stock
from quakefire.core.models import rajabipour
from quakefire.core.models.behnamfar import IgnitionTime
from quakefire.core.models.rajabipour import Burned, Coefficients
from quakefire.core.notices import Notices, count
from quakefire.core.progress import Progress, portion, silent
from quakefire.core.ranks import ranks
from quakefire.core.table import Columns, Table
from quakefire.core.values import numbers, probabilities

LOSSES = ("loss_fire", "loss_serv", "loss_main", "loss_cons", "loss_reg")
COSTS = ("cost_outage", "cost_main", "cost_consumer", "cost_regulator")
FLAGS = (
    "no_geometry",
    "no_main",
    "no_count",
    "unknown_pipe",
    "no_source",
    "assumed_collapse",
    "assumed_value",
)
CURVE_STEPS = 12
CONFINED = 0.8  # below this share of what free fires burn, the regions' edges set the result
# What earlier steps doubted, which their logs alone would otherwise hold.
_DOUBTS = {
    "no_source": "reaching no source, which lose service for certain and never burn",
    "unjoined_tee": "ending on the side of another without joining it",
    "duplicate_pipe": "lying on another, and counted as a second path",
    "default_material": "of unknown material",
    "partly_outside_map": "partly outside the map of shaking",
    "outside_susceptibility": "outside the map of liquefaction",
    "beyond_ages": "older than the table of ages",
}


@dataclass
class Loss:
    regions: Regions
    columns: Columns  # by region, at the chosen time
    curves: Columns  # by region and time
    by_age: Columns | None  # by region and band of ages
    p_unfed: np.ndarray
    settings: LossSettings
    notices: Notices

    def total(self, field: str) -> float:
        """Over the regions whose loss is known."""
        return float(self.columns[field][~np.isnan(self.columns["loss_total"])].sum())

    def placeholder_costs(self) -> list[str]:
        return [name.upper() for name in COSTS if getattr(self.settings, name) == getattr(LossSettings, name)]


@dataclass(frozen=True)
class _Events:
    """By pipe."""

    weights: Coefficients
    repairs_m: np.ndarray  # expected repairs a metre


def gas_loss(settings: LossSettings, notices: Notices, progress: Progress = silent) -> Loss:
    table, polygons = settings.pipes, settings.regions
    pipe_flags = Flags.carried(table, noun="pipe")
    pipes = inputs.Pipes(table, pipe_flags, notices)
    chances = _chances(table, settings, notices)
    regions = Regions(pipes, settings, notices, portion(progress, 0, 0.45))
    flags = Flags.carried(polygons, FLAGS, "region") if polygons else Flags(regions.table, "region")
    stock = read_stock(regions, settings, flags, notices)
    growths = read_growth(regions.table, settings, notices)
    model = _Model(regions, stock, growths, pipes.length_m, settings)

    events = _events(table, pipes.length_m, *chances)
    burned = model.burned(settings.time)
    columns = model.losses(events, burned)
    curves = _curves(
        model, events, columns, min(max(settings.duration, settings.time), growths.last_min), progress
    )
    bands = _bands(table, settings, notices)
    by_age = [model.losses(_events(table, pipes.length_m, *band), burned) for band in bands.values()]

    _flag(model, columns, pipe_flags, table, flags, notices)
    _state_assumptions(model, events, columns, notices)
    columns = {
        "region_id": regions.names,
        "t_min": np.full(len(regions), float(settings.time)),
        "region_m2": regions.area_m2,
        "main_m": model.by_region(stock.metres),
        "n_bldg": stock.buildings,
        "asset_val": stock.value,
        **columns,
        "dispatch": ranks(columns["loss_fire"], columns["exp_fires"]),
        "flags": flags.column(),
    }
    stacked = _stacked(regions, "age_from", list(bands), by_age) if bands else None
    return Loss(regions, columns, curves, stacked, chances[2], settings, notices)


class _Model:
    """Runs the equations on the cells of the stock."""

    def __init__(
        self, regions: Regions, stock: Stock, growths: Growths, length_m: np.ndarray, settings: LossSettings
    ) -> None:
        self.regions, self.stock, self.growths, self.settings = regions, stock, growths, settings
        of_break, of_leak, of_regulator = (
            IgnitionTime(nu, settings.k)
            for nu in (settings.nu_break, settings.nu_leak, settings.nu_regulator)
        )
        self._ignition = rajabipour.Ignition(of_break, of_leak, of_regulator, settings.p_plume)
        self._regulators = rajabipour.broken_regulators(stock.collapsed, settings.attached_share)
        self._main_share = np.minimum(stock.metres / length_m[stock.pipe], 1)
        self._nowhere = np.where(regions.area_m2 > 0, 0, np.nan)
        self._fires = rajabipour.fires(settings.time, self._regulators, self._main_share, self._ignition)

    def by_region(self, by_cell: np.ndarray) -> np.ndarray:
        return np.bincount(self.stock.region, by_cell, len(self.regions))

    def burned(self, t: float) -> Burned:
        area = np.maximum(self.regions.area_m2, 1e-6)[self.stock.region]
        return self._by_growth(rajabipour.burned_shares, t, area)

    def free_m2(self, events: _Events) -> float:
        """What fires would burn if no edge stopped them."""
        free = self._by_growth(rajabipour.free_area, self.settings.time).mean(self._weights(events))
        return self.settings.p_plume * float(np.nansum(self.by_region(free) + self._nowhere))

    def _by_growth(self, equation: Callable[..., Burned], t: float, *by_cell: np.ndarray) -> Burned:
        result = np.zeros((3, len(self._regulators)))
        for kind, curve in enumerate(self.growths.curves):
            at = self.growths.kind[self.stock.region] == kind
            cells = (values[at] for values in (*by_cell, self._regulators, self._main_share))
            result[:, at] = equation(t, curve, *cells, self._ignition)
        return Burned(*result)

    def burned_share(self, events: _Events, burned: Burned) -> np.ndarray:
        mean = burned.mean(self._weights(events))
        share = rajabipour.region_burned(mean, self.stock.region, len(self.regions), self.settings.p_plume)
        return share + self._nowhere

    def losses(self, events: _Events, burned: Burned) -> Columns:
        stock, settings, weights = self.stock, self.settings, self._weights(events)
        share, consumers = self.burned_share(events, burned), self.regions.consumers
        if consumers:
            repairs = np.bincount(
                consumers.region, consumers.metres * events.repairs_m[consumers.pipe], len(share)
            )
        else:
            repairs = self.by_region(stock.fed * settings.consumer_length * events.repairs_m[stock.pipe])
        amounts = {
            "exp_fires": settings.p_plume * self.by_region(self._fires.mean(weights)),
            "burn_m2": share * self.regions.area_m2,
            "n_outage": self.by_region(rajabipour.outages(weights, stock.fed)),
            "replace_m": self.by_region(rajabipour.replaced_m(weights, stock.metres)),
            "n_repairs": repairs,
            "n_regul": self.by_region(self._regulators),
        }
        amounts = {name: values + self._nowhere for name, values in amounts.items()}
        priced = zip(("n_outage", "replace_m", "n_repairs", "n_regul"), COSTS)
        losses = [share * stock.value, *(amounts[name] * getattr(settings, cost) for name, cost in priced)]
        with np.errstate(invalid="ignore"):
            means = [
                self.by_region(weight * stock.metres) / self.by_region(stock.metres) for weight in weights
            ]
        coefficients = {f"coef_{letter}": mean for letter, mean in zip("bcdef", means)}
        return {**coefficients, **amounts, **dict(zip(LOSSES, losses)), "loss_total": np.sum(losses, axis=0)}

    def _weights(self, events: _Events) -> Coefficients:
        return Coefficients(*(weight[self.stock.pipe] for weight in events.weights))


def _chances(
    table: Table, settings: LossSettings, notices: Notices
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """p_I, p_II and p_IV."""

    def needed(name: str, holds: str, step: str) -> np.ndarray:
        fix = f"Run '{step}' first, or choose the field in `{name.upper()}`."
        field = settings.require(name, holds, fix=fix)
        values = probabilities(table, field)
        if np.isnan(values).all():
            raise InputError(f"The field '{field}' of '{table.name}' is empty. {fix}")
        return values

    p_break = needed("p_break", "the chance of a break", "Pipe damage")
    p_unfed = needed("p_unfed", "the chance of no supply", "Gas supply")
    # A p_leak goes with the p_break beside it, and with no other field.
    other = table.named("p_break") not in (None, settings.find("p_break"))
    field = table.find(settings.p_leak, [] if other else ["p_leak"])
    if not field:
        return p_break, assumed_leaks(p_break, settings.leaks_per_break, notices), p_unfed
    p_leak = probabilities(table, field)
    inputs.check_leaks(table, field, p_break, p_leak)
    return p_break, p_leak, p_unfed


def _bands(table: Table, settings: LossSettings, notices: Notices) -> dict[int, list[np.ndarray]]:
    """p_I, p_II and p_IV with every pipe in each band of ages."""
    fields = [ages.band_fields(table, prefix) for prefix in (ages.BREAK, ages.LEAK, ages.UNFED)]
    usual = all(settings.find(name) == table.named(name) for name in ("p_break", "p_unfed"))
    if not (usual and fields[0].keys() == fields[1].keys() == fields[2].keys()):
        if fields[0]:
            notices.warn(
                "There is no curve over age: it needs the p_break of 'Pipe damage' to go through 'Gas supply'."
            )
        return {}
    return {start: [probabilities(table, kind[start]) for kind in fields] for start in fields[0]}


def _events(
    table: Table, length_m: np.ndarray, p_break: np.ndarray, p_leak: np.ndarray, p_unfed: np.ndarray
) -> _Events:
    fields = [field for field in map(table.named, ("rr_break", "rr_leak")) if field]
    a_km = sum((np.nan_to_num(numbers(table, field)) for field in fields), np.zeros(len(table)))
    with np.errstate(invalid="ignore", divide="ignore"):
        rate = rajabipour.repairs(p_break + p_leak, a_km * length_m / 1000) / length_m
    return _Events(rajabipour.coefficients(p_break, p_leak, p_unfed), rate)


def _curves(model: _Model, events: _Events, columns: Columns, last: float, progress: Progress) -> Columns:
    times = np.unique(np.round(np.r_[np.linspace(0, last, CURVE_STEPS + 1), model.settings.time], 9))
    others, rows = np.sum([columns[name] for name in LOSSES[1:]], axis=0), []
    for done, t in enumerate(times):
        progress(0.5 + 0.5 * done / len(times))
        share = model.burned_share(events, model.burned(t))
        fire = share * model.stock.value
        rows.append(
            {"burn_m2": share * model.regions.area_m2, "loss_fire": fire, "loss_total": fire + others}
        )
    return _stacked(model.regions, "t_min", times.tolist(), rows)


def _stacked(regions: Regions, name: str, steps: list, results: list[Columns]) -> Columns:
    """One row for each region and step, region by region."""
    columns = {field: np.column_stack([result[field] for result in results]).ravel() for field in results[0]}
    return {"region_id": np.repeat(regions.names, len(steps)), name: np.tile(steps, len(regions)), **columns}


def _flag(
    model: _Model, columns: Columns, pipe_flags: Flags, pipes: Table, flags: Flags, notices: Notices
) -> None:
    _regions, nowhere = model.regions, model.regions.area_m2 == 0
    for name, rows, problem in (
        ("no_geometry", nowhere, "with no area, so unknown"),
        (
            "no_main",
            (model.by_region(np.ones(len(model.stock.pipe))) == 0) & ~nowhere,
            "with no main to burn or fail",
        ),
        (
            "unknown_pipe",
            np.isnan(columns["loss_total"]) & ~nowhere & ~flags["no_count"],
            "with a pipe of unknown probability, so unknown and in no total",
        ),
    ):
        flags.warn(name, rows, notices, problem)
    if np.isnan(columns["loss_total"]).all():
        raise InputError(
            f"Every region has a pipe or a stock that is unknown. Fill the gaps in '{pipes.name}'."
        )
    flags.add("no_source", model.by_region(pipe_flags["no_source"][model.stock.pipe]) > 0)
    for name, doubt in _DOUBTS.items():
        if pipe_flags[name].any():
            notices.warn(f"'{pipes.name}' has {count(pipe_flags[name].sum(), 'pipe')} {doubt} (flag {name}).")
    if _filled(pipes, "rr_break"):
        notices.assume("The pipe damage rests on a relation that was fitted mostly on water mains.")
    if _filled(pipes, "rr_break") and not _filled(pipes, "p_liq"):
        notices.assume("The pipe damage was worked out with no map of liquefaction (`SUSCEPTIBILITY`).")


def _filled(table: Table, name: str) -> bool:
    field = table.named(name)
    return field is not None and not np.isnan(numbers(table, field)).all()


def _state_assumptions(model: _Model, events: _Events, columns: Columns, notices: Notices) -> None:
    s, free = model.settings, model.free_m2(events)
    if np.nansum(columns["burn_m2"]) < CONFINED * free:
        notices.warn(
            f"Fires outgrow their regions by {s.time:g} minutes, and what burns beyond a region's edge is not "
            f"counted: the result is {np.nansum(columns['burn_m2']) / free:.0%} of what free fires would burn. "
            "Give larger `REGIONS`, such as districts or the cells of 'Create grid', or an earlier `TIME`."
        )
    notices.assume(
        f"Gas ignites with ν = {s.nu_break:g} at a break, {s.nu_leak:g} at a leak and {s.nu_regulator:g} at a "
        f"regulator (`NU_BREAK`, `NU_LEAK`, `NU_REGULATOR`) and k = {s.k:g} (`K`), in the {s.p_plume:.0%} of "
        "weather that allows a flammable plume (`P_PLUME`). The papers' values are examples, not measurements."
    )
    notices.assume(
        f"{s.attached_share:.0%} of collapses break a regulator (`ATTACHED_SHARE`). Nobody shuts a valve. Value is "
        "spread evenly over a region."
    )
    notices.assume(
        f"An outage costs {s.cost_outage:,.10g} a building (`COST_OUTAGE`); a damaged main is replaced whole at "
        f"{s.cost_main:,.10g} a metre (`COST_MAIN`); a repair of consumer pipe costs {s.cost_consumer:,.10g} "
        f"(`COST_CONSUMER`) and a regulator {s.cost_regulator:,.10g} (`COST_REGULATOR`)."
    )
    if not model.regions.consumers:
        notices.assume(
            f"Each building has {s.consumer_length:g} m of consumer pipe (`CONSUMER_LENGTH`), with its main's rate "
            "of repairs."
        )
