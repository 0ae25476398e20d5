"""The parameters that the gas algorithms have in common."""

from __future__ import annotations

from functools import partial

from quakefire.algorithms.base import Parameters
from quakefire.core.legends.gas import ALIASES
from quakefire.core.models import behnamfar, rajabipour
from quakefire.layers.styles import set_aliases

DETECTED = "Detected from the usual names if empty."
TABLE_STYLE = partial(set_aliases, aliases=ALIASES)


def add_pipe_id(add: Parameters) -> None:
    add.field("PIPE_ID", "Pipes: id", "PIPES", help="Names the pipes in tables and the report. " + DETECTED)


def add_leak_ratio(add: Parameters) -> None:
    help = "Used where only the chance of a break is given. The paper's Table 7 implies a quarter."
    add.number(
        "LEAKS_PER_BREAK", "Leaks for each break (assumption)", rajabipour.LEAKS_PER_BREAK, 0, help=help
    )


def add_sparks(add: Parameters) -> None:
    # No upper limit here: the job's message tells a percentage from a fraction.
    add.number("K", "k, the chance that one spark fails to light the gas (assumption)", behnamfar.K)
    add.number("P_PLUME", "Chance that the weather allows a flammable plume (assumption)", behnamfar.P_PLUME)
