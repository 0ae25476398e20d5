"""The base class: names, help, and the one place where errors become Processing's."""

from __future__ import annotations

import sqlite3
from collections.abc import Mapping
from html import escape
from typing import Any, ClassVar

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException, QgsVectorLayer
from qgis.PyQt.QtGui import QIcon

from quakefire.algorithms.base.groups import Group
from quakefire.algorithms.base.inputs import plain_path, table_file
from quakefire.algorithms.base.parameters import labels, parameters
from quakefire.algorithms.base.run import Run
from quakefire.core.base.errors import Cancelled, InputError, worded
from quakefire.core.base.libraries import MissingLibraryError
from quakefire.core.base.settings import Settings
from quakefire.core.base.tool import Help
from quakefire.core.files.tables import RESOURCES
from quakefire.layers.translation import tr

HELP_PAGE = RESOURCES / "reference.html"


def anchor(name: str) -> str:
    """A name as the anchor of its section in the help page."""
    return name.lower().replace(" ", "-")


def help_url(name: str) -> str:
    """A page inside the plugin, so that help needs no network."""
    return f"{HELP_PAGE.as_uri()}#{anchor(name)}"


def icon(name: str) -> QIcon:
    """The icon of this name in resources/icons."""
    path = RESOURCES / "icons" / f"{name}.svg"
    return QIcon(str(path if path.exists() else path.with_name("ignition.svg")))


class Algorithm(QgsProcessingAlgorithm):
    """Most algorithms come from a declared tool (see `ToolAlgorithm`). Others set these constants themselves."""

    ID: ClassVar[str]
    TITLE: ClassVar[str]
    HELP: ClassVar[Help]
    GROUP: ClassVar[Group]
    SETTINGS: ClassVar[type[Settings]] = Settings
    FIELDS: ClassVar[Mapping[str, str]] = {}  # what the fields that it adds mean

    def add_outputs(self) -> None:
        """Adds the destinations and outputs, after the parameters of the settings."""
        raise NotImplementedError

    def execute(self, settings: Any, run: Run) -> dict[str, Any] | None:
        """Calls one job and writes. Returns the outputs that are numbers or text."""
        raise NotImplementedError

    def name(self) -> str:
        return self.ID

    def displayName(self) -> str:
        return tr(self.TITLE)

    def groupId(self) -> str:
        return self.GROUP.id

    def group(self) -> str:
        return tr(self.GROUP.title)

    def icon(self) -> QIcon:
        return icon(self.GROUP.icon)

    def tags(self) -> list[str]:
        return ["earthquake", "fire", self.groupId()]

    def shortDescription(self) -> str:
        return tr(self.HELP.summary)

    def shortHelpString(self) -> str:
        paragraphs = []
        for title, text in self.HELP.sections():
            body = escape(worded(tr(text), labels(self.SETTINGS)), quote=False).replace("\n\n", "\n")
            paragraphs.append(f"<b>{tr(title)}:</b> {body}" if title else body)
        return "\n".join(paragraphs)

    def helpUrl(self) -> str:
        return help_url(self.ID)

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: Any = None) -> None:
        for parameter in parameters(self.SETTINGS):
            self.addParameter(parameter)
        self.add_outputs()

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        # QGIS refuses some tables that our reader takes, such as UTF-16, and calls others not found.
        # So it checks a stand-in.
        stand_in = QgsVectorLayer("None", "table", "memory")
        sources = [one.name() for one in self.parameterDefinitions() if one.type() == "source"]
        files = (
            name for name in sources if table_file(parameters.get(name)) or plain_path(parameters.get(name))
        )
        ours = dict.fromkeys(files, stand_in)
        # Our message on a number gives its range, which QGIS's does not.
        for setting in self.SETTINGS.declared().values():
            if setting.kind == "number" and isinstance(parameters.get(setting.name), (int, float)):
                try:
                    setting.checked(parameters[setting.name])
                except InputError as error:
                    return False, str(error)
                definition = self.parameterDefinition(setting.name)
                ours[setting.name] = min(
                    max(parameters[setting.name], definition.minimum()), definition.maximum()
                )
        return super().checkParameterValues({**parameters, **ours}, context)

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        run = Run(self, parameters, context, feedback)
        try:
            run.check_outputs()
            return run.finish(self.execute(run.settings, run) or {})
        except InputError as error:
            message = worded(error.marked, run.labels)
        except MissingLibraryError as error:
            message = str(error)
        except Cancelled:
            message = tr("Cancelled. Nothing was written.")
        except (OSError, sqlite3.Error) as error:
            message = tr(
                "A file could not be read or written: {}. Check that the disk has room and that no other "
                "program has the file open. Your data is unchanged."
            ).format(error)
        finally:
            run.close()
        raise QgsProcessingException(message)
