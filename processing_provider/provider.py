"""The toolbox entry: every algorithm, then the graphical models that chain them."""

from __future__ import annotations

from importlib import import_module
from pkgutil import walk_packages
from typing import Any

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from quakefire import __version__, algorithms
from quakefire.algorithms.base import groups
from quakefire.algorithms.base.algorithm import help_url, icon
from quakefire.core import features
from quakefire.core.files.tables import RESOURCES
from quakefire.layers.translation import tr

_OLD_GROUPS = {
    groups.DAY: "fetchshakemap checkshakemap recentevents ignitionrisk "
    "updateforecast firesimulation crewlists printmap",
    groups.CITY: "city",
    groups.PLANNING: "scenarioshaking zonesummary compareruns",
    groups.STEPS: "arealmean tractinventory tractignition buildingignition sampling calibration",
    groups.OTHER_MODELS: "hazusignition annual limits ranking",
    groups.SPREAD: "spread",
    groups.GAS: "gas",
    groups.DOORS: "doors",
}


def _found() -> list[Any]:
    found = []
    for module in walk_packages(algorithms.__path__, "quakefire.algorithms."):
        parts, members = module.name.split("."), vars(import_module(module.name))
        found += members.get("ALGORITHMS", [])
        for kind in members.values():
            if parts[2] == "old" and isinstance(kind, type) and getattr(kind, "ID", None) == parts[-1]:
                old: Any = kind
                old.GROUP = next(g for g, names in _OLD_GROUPS.items() if {*parts[3:]} & {*names.split()})
                old.FIELDS = next(
                    m.FIELDS for t, m in features.legends().items() if t.lower().endswith(parts[3])
                )
                found.append(old)
    return found


ALGORITHMS = _found()


class QuakeFireProvider(QgsProcessingProvider):
    """QuakeFire's entry in the Processing toolbox."""

    def id(self) -> str:
        return "quakefire"

    def name(self) -> str:
        return "QuakeFire"

    def versionInfo(self) -> str:
        return __version__

    def icon(self) -> QIcon:
        return icon("ignition")

    def load(self) -> bool:
        self.refreshAlgorithms()
        # A model finds its steps through the registry, which lists us only once this has returned.
        QgsApplication.processingRegistry().providerAdded.connect(self._registered)
        return True

    def _registered(self, provider_id: str) -> None:
        if provider_id == self.id():
            QgsApplication.processingRegistry().providerAdded.disconnect(self._registered)
            self.refreshAlgorithms()

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
        if QgsApplication.processingRegistry().providerById(self.id()) is None:
            return
        for path in sorted((RESOURCES / "models").glob("*.model3")):
            model = QgsProcessingModelAlgorithm()
            if model.fromFile(str(path)):
                model.setSourceFilePath(str(path))
                model.setGroup(tr(groups.MODELS.title))
                model.setHelpContent({**model.helpContent(), "HELP_URL": help_url(model.name())})
                self.addAlgorithm(model)
