"""Reads the shaking for an algorithm that does not yet come from a declared tool."""

from __future__ import annotations

from collections.abc import Sequence

from quakefire.algorithms.base.run import Run
from quakefire.core.inputs.shaking import sources
from quakefire.core.inputs.shaking.reader import Shaking


def read_shaking(run: Run, measures: Sequence[str] = ()) -> Shaking:
    return sources.read_shaking(run.settings, run.tool_context(), measures)
