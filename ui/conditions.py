"""The day's wind, and the time that aid takes."""

from __future__ import annotations

from typing import Any

from qgis.PyQt import QtWidgets

from quakefire.core.base.units import WIND_MS
from quakefire.core.features.spread.simulation.settings import SimulationSettings
from quakefire.layers.translation import tr
from quakefire.ui import widgets

_NOT_GIVEN, _WEST = -1, 270


class Conditions:
    """The controls for the wind and the aid, as rows of a form."""

    def __init__(self) -> None:
        self.speed = widgets.number_box(_NOT_GIVEN, _NOT_GIVEN, 200)
        self.speed.setSpecialValueText(tr("Not given"))
        self.unit = widgets.choice_box(WIND_MS, "km/h" if widgets.is_metric() else "mph")
        self.wind_from = widgets.number_box(_WEST, 0, 360, "°")
        self.wind_from.setToolTip(tr("Clockwise from north: 270 is a wind from the west."))
        aid = SimulationSettings.declared()["aid_minutes"]
        self.aid = widgets.number_box(aid.default, aid.low, aid.high, " min")
        self.aid.setToolTip(
            tr("The time from asking for extra engines until they reach the city's stations.")
        )
        wind = widgets.row(self.speed, self.unit, QtWidgets.QLabel(tr("from")), self.wind_from)
        self.rows = [(tr("Wind"), wind), (tr("Aid takes"), self.aid)]

    def remembered(self) -> dict[str, Any]:
        """Returns the controls that a project keeps, by their keys."""
        return {
            "fire/speed": self.speed,
            "fire/speed_unit": self.unit,
            "fire/wind_from": self.wind_from,
            "fire/aid": self.aid,
        }

    def labels(self) -> dict[str, str]:
        """Returns how a message should name each of these parameters."""
        return {"WIND_SPEED": tr("Wind"), "WIND_FROM": tr("Wind"), "AID_MINUTES": tr("Aid takes")}

    def wind(self) -> dict[str, float]:
        """Returns the wind's parameters, with the speed in m/s. There are none if it is not given."""
        if self.speed.value() == _NOT_GIVEN:
            return {}
        speed_ms = self.speed.value() * WIND_MS[self.unit.currentText()]
        return {"WIND_SPEED": speed_ms, "WIND_FROM": self.wind_from.value()}

    def wind_words(self) -> str:
        """Returns the wind as in '20 mph from 270°'."""
        given = tr("{:g} {} from {:g}°").format(
            self.speed.value(), self.unit.currentText(), self.wind_from.value()
        )
        return given if self.wind() else tr("not given")

    def numbers(self) -> dict[str, float]:
        """Returns the parameters of the wind and the aid."""
        return {**self.wind(), "AID_MINUTES": self.aid.value()}

    def parameters(self) -> dict[str, Any]:
        """Returns those numbers for a tool that takes a city file, with the unit in which it shows the wind."""
        return {**self.numbers(), "SETTINGS": f"WIND_UNIT={self.unit.currentText()}"}

    def settings(self) -> dict[str, str]:
        """Returns the rows that a city file keeps."""
        return {name: str(value) for name, value in self.numbers().items()} | {
            "WIND_UNIT": self.unit.currentText()
        }

    def take(self, values: dict[str, str]) -> dict[str, str]:
        """Shows a city file's wind and aid, and returns its other values."""
        values = dict(values)
        if values.get("WIND_UNIT") in WIND_MS:
            self.unit.setCurrentText(values.pop("WIND_UNIT"))
        widgets.take_number(self.speed, values, "WIND_SPEED", _NOT_GIVEN, WIND_MS[self.unit.currentText()])
        widgets.take_number(self.wind_from, values, "WIND_FROM", _WEST)
        widgets.take_number(self.aid, values, "AID_MINUTES", SimulationSettings.aid_minutes)
        return values
