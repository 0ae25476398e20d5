"""The watcher, with the parts of it that need QGIS: the PDF, the GeoPackage and the authentication store."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsAuthMethodConfig,
    QgsProcessingParameterAuthConfig,
    QgsProcessingParameterFile,
)

from quakefire.algorithms.base import Run, ToolAlgorithm, groups
from quakefire.algorithms.situation import write_layers
from quakefire.core.base.errors import InputError
from quakefire.core.features.response.situation.report import SituationReport
from quakefire.core.features.response.watch import reports
from quakefire.core.features.response.watch.settings import WatchSettings
from quakefire.core.features.response.watch.tool import WATCH_EVENTS
from quakefire.core.features.response.watch.watcher import QgisParts, watch_events
from quakefire.layers.situation_pdf import write_situation_pdf


def stored_login(login: str) -> tuple[str, str]:
    """Returns the user name and password of a basic login in QGIS's authentication store."""
    manager, config = QgsApplication.authManager(), QgsAuthMethodConfig()
    if login not in manager.configIds():
        raise InputError("QGIS's authentication store has no login with the id that was given.")
    manager.loadAuthenticationConfig(login, config, True)
    if not config.config("password"):
        raise InputError("The stored login has no password, or the master password has not unlocked it.")
    return config.config("username"), config.config("password")


class WatchEvents(ToolAlgorithm):
    """Its dialog offers a chooser for the folder and for each stored login."""

    TOOL = WATCH_EVENTS
    GROUP = groups.DAY

    def addParameter(self, parameter: Any, *more: Any) -> bool:
        if parameter.name() == "FOLDER":
            parameter.setFileFilter("")
            parameter.setBehavior(QgsProcessingParameterFile.Behavior.Folder)
        elif parameter.name().endswith("_LOGIN"):
            chooser = QgsProcessingParameterAuthConfig(parameter.name(), parameter.description())
            chooser.setFlags(parameter.flags())
            chooser.setHelp(parameter.help())
            parameter = chooser
        return super().addParameter(parameter, *more)

    def execute(self, settings: WatchSettings, run: Run) -> dict[str, Any]:
        def write_files(report: SituationReport, folder: Path) -> None:
            write_situation_pdf(report, folder / reports.PDF)
            write_layers(report, folder / reports.LAYERS, run)

        result = watch_events(settings, run.tool_context(), QgisParts(write_files, stored_login))
        run.committed = True
        return self.write(result, run)


ALGORITHMS = [WatchEvents]
