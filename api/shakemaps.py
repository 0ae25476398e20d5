"""Reads the shaking for a function that does not yet come from a declared tool."""

from __future__ import annotations

from collections.abc import Sequence

from quakefire.api.host import PythonHost
from quakefire.core.base.notices import Notices
from quakefire.core.base.progress import silent
from quakefire.core.base.tool import Context
from quakefire.core.inputs.shaking import sources
from quakefire.core.inputs.shaking.reader import ShakeMapFile, Shaking


def read_shaking(settings: ShakeMapFile, notices: Notices, measures: Sequence[str] = ()) -> Shaking:
    return sources.read_shaking(settings, Context(notices, silent, PythonHost(notices)), measures)
