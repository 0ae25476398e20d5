"""What 'Pipe damage' and 'Gas supply' left on the pipes, as the loss reads it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.table import Table
from quakefire.core.base.values import numbers, probabilities
from quakefire.core.features.gas import ages
from quakefire.core.features.gas.damage import assumed_leaks, check_leaks
from quakefire.core.features.gas.settings import BY_PLACE, LossSettings


@dataclass(frozen=True)
class PipeChances:
    """The state of each pipe. The comments give the symbols of Rajabipour and Behnamfar 2016."""

    p_break: np.ndarray  # p_I
    p_leak: np.ndarray  # p_II
    p_unfed: np.ndarray  # p_IV
    at_ends: np.ndarray  # (2, pipes): the chance that the first and the last end is not fed, or NaN
    stated: np.ndarray  # (2, pipes): the breaks and leaks that a repair relation expects; 0 without one


def read_chances(settings: LossSettings, length_m: np.ndarray, notices: Notices) -> PipeChances:
    """Reads each pipe's chances of a break, a leak and no supply. `length_m` is by pipe."""
    table = settings.pipes

    def needed(name: str, holds: str, step: str) -> np.ndarray:
        fix = f"Run '{step}' first, or choose the field in `{name.upper()}`."
        field = settings.require(name, holds, fix=fix)
        values = probabilities(table, field)
        if np.isnan(values).all():
            raise InputError(f"The field '{field}' of '{table.name}' is empty. {fix}")
        return values

    p_break = needed("p_break", "the chance of a break", "Pipe damage")
    p_unfed = needed("p_unfed", "the chance of no supply", "Gas supply")
    # A p_leak goes with the p_break beside it, and with no other field. So do the ends with p_unfed.
    other = table.named("p_break") not in (None, settings.find("p_break"))
    field = table.find(settings.p_leak, [] if other else ["p_leak"])
    if field:
        p_leak = probabilities(table, field)
        check_leaks(table, field, p_break, p_leak)
    else:
        p_leak = assumed_leaks(p_break, settings.leaks_per_break, notices)
    ends = [table.named(name) if _usual(settings, "p_unfed") else None for name in ("unfed_from", "unfed_to")]
    at_ends = _chances_in(table, ends)
    if settings.loss_rules == BY_PLACE and np.isnan(at_ends).all():
        notices.assume(
            f"'{table.name}' does not say which end of a pipe is fed (unfed_from, unfed_to), so each is fed from one, "
            "with even odds on which. That overstates outages on loops. Run 'Gas supply' again to settle it."
        )
    rates = [
        numbers(table, name) if name else 0 * length_m for name in map(table.named, ("rr_break", "rr_leak"))
    ]
    return PipeChances(p_break, p_leak, p_unfed, at_ends, np.nan_to_num(rates) * length_m / 1000)


def read_bands(settings: LossSettings, now: PipeChances, notices: Notices) -> dict[int, PipeChances]:
    """With every pipe in each band of ages, by the age at which the band starts."""
    table = settings.pipes
    breaks, leaks, unfed, *ends = (
        ages.band_fields(table, prefix) for prefix in (ages.BREAK, ages.LEAK, *ages.SUPPLY.values())
    )
    usual = _usual(settings, "p_break") and _usual(settings, "p_unfed")
    if not (usual and breaks.keys() == leaks.keys() == unfed.keys()):
        if breaks:
            notices.warn(
                "There is no curve over age: it needs the p_break of 'Pipe damage' to go through 'Gas supply'."
            )
        return {}
    bands = {}
    for start in breaks:
        p_break, p_leak, p_unfed = _chances_in(table, [breaks[start], leaks[start], unfed[start]])
        at_ends = _chances_in(table, [end.get(start) for end in ends])
        bands[start] = PipeChances(p_break, p_leak, p_unfed, at_ends, now.stated)
    return bands


def _usual(settings: LossSettings, key: str) -> bool:
    return settings.find(key) == settings.pipes.named(key)


def _chances_in(table: Table, fields: list[str | None]) -> np.ndarray:
    return np.array(
        [probabilities(table, field) if field else np.full(len(table), np.nan) for field in fields]
    )
