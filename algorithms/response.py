"""Zones, lists and printed pages."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingAlgorithm

from quakefire.algorithms.base import Run, ToolAlgorithm, algorithm_of, groups
from quakefire.core.base.progress import portion
from quakefire.core.base.units import METRIC_AREAS
from quakefire.core.features.response import tools
from quakefire.core.features.response.lists import CrewLists
from quakefire.core.features.response.sheets import Sheet
from quakefire.layers.drawing import BaseMap
from quakefire.layers.layout import write_pdf
from quakefire.layers.lists import write_kml, write_workbook

_BASE_PAGES = 12  # with more, the base map is coarser, to keep the file small
_MAIL_MB = 15


def _write_workbook(lists: CrewLists, path: Path, run: Run) -> None:
    notes = [lists.event, *lists.forecast, tools.CREW_LISTS.help.limits, *map(str, run.notices)]
    write_workbook(path, [*lists.overall, *lists.by_zone], list(filter(None, notes)))


def _write_sheets(sheets: list[Sheet], path: Path, run: Run) -> None:
    settings, base = run.settings, None
    if settings.background:
        sharpness = 1.5 if len(sheets) <= _BASE_PAGES else 1.0
        base = BaseMap(settings.background, run.context.transformContext(), sharpness, run.notices)
    metric = settings.label("area_unit") in METRIC_AREAS
    write_pdf(path, sheets, settings.label("paper"), metric, base, portion(run.progress, 0.3, 1))
    megabytes = path.stat().st_size / 1e6
    if megabytes > _MAIL_MB:
        run.notices.warn(
            f"The PDF is {megabytes:.0f} MB, which may be too large to email. Leave `BACKGROUND` empty, or "
            "select fewer `ZONES`."
        )


class PrintMap(ToolAlgorithm):
    """Runs in the main thread, to which the user's background layers belong."""

    TOOL = tools.PRINT_MAP
    GROUP = groups.DAY
    WRITERS = {"OUTPUT": _write_sheets}  # noqa: RUF012

    def flags(self) -> Any:
        return super().flags() | QgsProcessingAlgorithm.Flag.FlagNoThreading


ALGORITHMS = [
    algorithm_of(tools.ZONE_SUMMARY, groups.PLANNING),
    algorithm_of(
        tools.CREW_LISTS,
        groups.DAY,
        writers={
            "OUTPUT_SPREADSHEET": _write_workbook,
            "OUTPUT_KML": lambda lists, path, run: write_kml(path, lists.overall, lists.event),
            "OUTPUT_ZONE_KML": lambda lists, path, run: write_kml(path, lists.zone_by_zone(), lists.event),
        },
    ),
    PrintMap,
]
