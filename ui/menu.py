"""The toolbar button, the menu and the panel's place in the window."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsSettings
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QAction, QInputDialog

from quakefire.algorithms.base.algorithm import icon
from quakefire.layers import network
from quakefire.layers.translation import tr
from quakefire.ui.panel import Panel

MENU = "&QuakeFire"


class Menu:
    """Adds the panel, its toolbar button and the menu to QGIS's window."""

    def __init__(self, iface: Any) -> None:
        self._iface, self.panel = iface, Panel(iface)
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
        self.panel.hide()
        self.toggle = QAction(icon("ignition"), tr("QuakeFire panel"), self.panel)
        self.toggle.setCheckable(True)
        self.panel.setToggleVisibilityAction(self.toggle)
        demo, address = QAction(tr("Load demo town"), self.panel), QAction(tr("USGS address…"), self.panel)
        demo.triggered.connect(self._load_demo)
        address.triggered.connect(self._ask_address)
        self._actions = (self.toggle, demo, address)
        iface.addToolBarIcon(self.toggle)
        for action in self._actions:
            iface.addPluginToMenu(MENU, action)

    def remove(self) -> None:
        """Takes all of them out again."""
        self.panel.shut()
        self._iface.removeToolBarIcon(self.toggle)
        for action in self._actions:
            self._iface.removePluginMenu(MENU, action)
        self._iface.removeDockWidget(self.panel)
        self.panel.setParent(None)
        self.panel.deleteLater()

    def _load_demo(self) -> None:
        self.panel.setUserVisible(True)
        self.panel.city.demo.click()

    def _ask_address(self) -> None:
        question = tr(
            "Address of the USGS earthquake service, or of a mirror. Leave it empty for USGS's own."
        )
        text, accepted = QInputDialog.getText(self.panel, "QuakeFire", question, text=network.usgs_base_url())
        if accepted:
            QgsSettings().setValue(network.USGS_SETTING, text.strip())
