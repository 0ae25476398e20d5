"""The toolbox entry: every algorithm, then the graphical models that chain them."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from quakefire import __version__
from quakefire.algorithms.base import groups
from quakefire.algorithms.base.algorithm import help_url, icon
from quakefire.algorithms.toolbox import ALGORITHMS
from quakefire.core.files.tables import RESOURCES
from quakefire.layers.translation import tr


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
