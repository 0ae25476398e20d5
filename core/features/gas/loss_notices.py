"""The flags, warnings and assumptions of the gas loss."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.table import Table
from quakefire.core.base.values import numbers
from quakefire.core.features.gas.settings import BY_PLACE
from quakefire.core.features.gas.stock import ServedArea

FLAGS = (
    "no_geometry",
    "no_main",
    "no_count",
    "unknown_pipe",
    "no_source",
    "assumed_collapse",
    "assumed_value",
)
CONFINED = 0.8  # below this share of what free fires burn, the regions' edges set the result
COARSE_M = 30.0  # on wider cells, a fire takes the mean value of a block, not that of the houses next to it
# What earlier steps warned of, which their logs alone would otherwise hold.
_EARLIER_FLAGS = {
    "no_source": "reaching no source, which lose service for certain and never burn",
    "unjoined_tee": "ending on the side of another without joining it",
    "duplicate_pipe": "lying on another, and counted as a second path",
    "default_material": "of unknown material",
    "partly_outside_map": "partly outside the map of shaking",
    "outside_susceptibility": "outside the map of liquefaction",
    "beyond_ages": "older than the table of ages",
}


def flag_regions(
    served: ServedArea, unknown: np.ndarray, pipe_flags: Flags, flags: Flags, notices: Notices
) -> None:
    """`unknown` marks the regions whose loss is."""
    regions, pipes, customers = served.regions, served.settings.pipes, served.stock.customers
    pipe = np.r_[regions.mains.pipe, customers.taps.main]
    region = np.r_[regions.mains.region, customers.region]
    nowhere = regions.area_m2 == 0
    flags.warn("no_geometry", nowhere, notices, "with no area. Their loss is unknown. Redraw or delete them")
    mainless = (regions.total(region, np.ones(len(region))) == 0) & ~nowhere
    flags.warn(
        "no_main", mainless, notices, "with no main and no customer. They lose only what spreads into them"
    )
    problem = "with a pipe of unknown probability. Their loss is unknown, and is in no total"
    flags.warn("unknown_pipe", unknown & ~nowhere & ~flags["no_count"], notices, problem)
    if unknown.all():
        raise InputError(
            f"Every region has a pipe or a stock that is unknown. Fill the gaps in '{pipes.name}'."
        )
    flags.add("no_source", regions.total(region, pipe_flags["no_source"][pipe]) > 0)
    for name, problem in _EARLIER_FLAGS.items():
        if pipe_flags[name].any():
            notices.warn(
                f"'{pipes.name}' has {count(pipe_flags[name].sum(), 'pipe')} {problem} (flag {name})."
            )
    if _filled(pipes, "rr_break"):
        notices.assume("The pipe damage rests on a relation that was fitted mostly on water mains.")
    if _filled(pipes, "rr_break") and not _filled(pipes, "p_liq"):
        notices.assume("The pipe damage was worked out with no map of liquefaction.")


def _filled(table: Table, name: str) -> bool:
    field = table.named(name)
    return field is not None and not np.isnan(numbers(table, field)).all()


def warn_if_confined(burned_m2: float, free_m2: float, minutes: float, notices: Notices) -> None:
    """Warns where the paper's rules let the regions' edges stop much of the fire."""
    if burned_m2 < CONFINED * free_m2:
        notices.warn(
            f"Fires outgrow their regions by {minutes:g} minutes, and what burns beyond a region's edge is not "
            f"counted: the result is {burned_m2 / free_m2:.0%} of what free fires would burn. Give larger `REGIONS`, "
            "or let fires cross the edges with `LOSS_RULES`."
        )


def warn_if_coarse(cell_m: float, notices: Notices) -> None:
    """Warns where the grid of fires is much coarser than a house."""
    if cell_m > COARSE_M:
        notices.warn(
            f"Fires were laid on cells of {cell_m:,.0f} m, which blurs where the value lies. For more detail, run a "
            "part of the network, or lower `TIME` and `DURATION`."
        )


def state_assumptions(served: ServedArea, notices: Notices) -> None:
    """Notes the timing, the prices and the other values that have no source."""
    settings = served.settings
    notices.assume(
        f"Gas ignites as readily as {settings.nu_break:g} at a break, {settings.nu_leak:g} at a leak and "
        f"{settings.nu_regulator:g} at a regulator (`NU_BREAK`, `NU_LEAK`, `NU_REGULATOR`), and a spark fails to light "
        f"it with a chance of {settings.k:g} (`K`). These set the timing. The papers' values are examples, not "
        "measurements."
    )
    closed = "Nobody closes the mains"
    if settings.shutoff_min is not None:
        closed = f"No gas ignites after {settings.shutoff_min:g} minutes"
    notices.assume(
        f"{settings.attached_share:.0%} of collapses break a regulator (`ATTACHED_SHARE`). {closed} (`SHUTOFF_MIN`)."
    )
    if settings.loss_rules == BY_PLACE:
        replaced = f"each repair replaces {settings.repair_length:g} m of main (`REPAIR_LENGTH`)"
    else:
        replaced = "a damaged main is replaced whole (`LOSS_RULES`)"
    if settings.loss_rules != BY_PLACE or settings.buildings is None:
        notices.assume("Value is spread evenly over a region.")
    notices.assume(
        f"An outage costs {settings.cost_outage:,.10g} per building (`COST_OUTAGE`); {replaced} at "
        f"{settings.cost_main:,.10g} per meter (`COST_MAIN`); a repair of consumer pipe costs "
        f"{settings.cost_consumer:,.10g} (`COST_CONSUMER`) and a regulator "
        f"{settings.cost_regulator:,.10g} (`COST_REGULATOR`)."
    )
    if (served.stock.customers.taps.node < 0).any():
        notices.assume(
            f"A house connection that is not drawn is {settings.consumer_length:g} m long (`CONSUMER_LENGTH`), and is "
            "damaged at its main's rate."
        )
