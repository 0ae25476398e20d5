"""Wires the provider, the panel and the translation into QGIS."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from quakefire.core.base import libraries
from quakefire.layers import translation
from quakefire.processing_provider.provider import QuakeFireProvider


class QuakeFirePlugin:
    """What QGIS loads. It adds the provider, and the panel where there is a window."""

    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.translator = translation.install(QgsApplication.locale())
        self.provider: QuakeFireProvider | None = None
        self.menu: Any = None

    def initProcessing(self) -> None:
        """All that qgis_process calls."""
        if self.provider is None:
            self.provider = QuakeFireProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        """Adds the provider, the panel and the menu in desktop QGIS."""
        # Late, since qgis_process has no use for widgets.
        from quakefire.ui.menu import Menu

        libraries.load_in_main_thread()
        self.initProcessing()
        self.menu = Menu(self.iface)

    def unload(self) -> None:
        """Removes all that was added."""
        if self.menu is not None:
            self.menu.remove()
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
        QgsApplication.removeTranslator(self.translator)
        self.menu = self.provider = None
