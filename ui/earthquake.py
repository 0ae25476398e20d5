"""The tab that chooses the earthquake, and gets its ShakeMap."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingUtils, QgsVectorLayer
from qgis.gui import QgsFileWidget
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import Qt

from quakefire.algorithms.base import Run
from quakefire.core.base.errors import InputError
from quakefire.core.base.units import PGA_UNITS
from quakefire.core.features.response.situation.record import Event
from quakefire.core.features.shaking.scenario import ScenarioSettings
from quakefire.core.inputs import clock
from quakefire.core.inputs.call_times import event_seconds
from quakefire.core.inputs.shaking.reader import ShakeMapFile, ShakingSources
from quakefire.core.inputs.shaking.sources import read_shakemap_file
from quakefire.core.models import bssa14
from quakefire.core.report.event import local_time
from quakefire.layers.translation import tr
from quakefire.ui import city_file, folders, widgets
from quakefire.ui.city import CityTab
from quakefire.ui.context import PanelContext
from quakefire.ui.incident import Incident
from quakefire.ui.jobs import Job, Step, in_background
from quakefire.ui.widgets import KINDS, number_box

FILE, EVENT, SCENARIO = range(3)


class EarthquakeTab:
    """A ShakeMap file, an earthquake of USGS's, or a scenario."""

    def __init__(self, context: PanelContext, city: CityTab) -> None:
        self._context, self._city = context, city
        self._demo_shakemap = ""
        self.kind = widgets.choice_box([tr("A ShakeMap file"), tr("A USGS event id"), tr("A scenario")])
        self.file = QgsFileWidget()
        self.file.setFilter(ShakeMapFile.declared()["shakemap"].filter)
        self.event_id = QtWidgets.QLineEdit()
        self.event_id.setPlaceholderText(tr("Such as nc72282711"))
        self.find = context.job_button(tr("Recent earthquakes"), "usgs", self._list_recent)
        self.recent = widgets.table(tr("Earthquake"), tr("Away"), tr("When"))
        self.recent.currentItemChanged.connect(self._choose)
        self.exercise = QtWidgets.QCheckBox(tr("Mark the reports as an exercise"))
        self._pages = (
            self.file,
            widgets.rows((widgets.row(self.event_id, self.find),)),
            self._scenario_page(),
        )
        # A job keeps to the earthquake with which it began.
        self.choosers = context.when_idle(widgets.rows((self.kind,), *((page,) for page in self._pages)))
        self.kind.currentIndexChanged.connect(self._show_page)
        self.kind.setCurrentIndex(EVENT)

    def _scenario_page(self) -> QtWidgets.QWidget:
        self.magnitude = number_box(7, *bssa14.MAGNITUDE_RANGE, decimals=1)
        self.epicentre = QtWidgets.QLineEdit()
        self.epicentre.setPlaceholderText(tr("Longitude, latitude"))
        self.pick = widgets.PickButton(tr("Pick"), self._context.canvas)
        self.pick.picked.connect(lambda lon, lat: self.epicentre.setText(f"{lon:.4f}, {lat:.4f}"))
        self.fault = widgets.layer_box(KINDS.LineLayer | KINDS.PolygonLayer)
        self.strike = number_box(-1, -1, 360, "°")
        self.strike.setSpecialValueText(tr("Not set"))
        self.strike.setToolTip(tr("The fault's direction from north, for an epicenter without a fault."))
        self.mechanism = widgets.choice_box(tr(name.capitalize()) for name in bssa14.MECHANISMS)
        self.vs30 = number_box(ScenarioSettings.vs30, *bssa14.VS30_RANGE, " m/s")
        self.vs30.setToolTip(tr("760 is rock, 360 stiff soil and 180 soft soil."))
        return widgets.rows(
            (tr("Magnitude"), self.magnitude),
            (tr("Epicenter"), widgets.row(self.epicentre, self.pick)),
            (tr("Fault"), self.fault),
            (tr("Strike"), self.strike),
            (tr("Mechanism"), self.mechanism),
            (tr("Soil, Vs30"), self.vs30),
        )

    def remembered(self) -> dict[str, Any]:
        """Returns the controls that a project keeps, by their keys."""
        names = ("kind", "file", "event_id", "magnitude", "epicentre", "fault", "strike", "mechanism", "vs30")
        return {f"earthquake/{name}": getattr(self, name) for name in (*names, "exercise")}

    def labels(self) -> dict[str, str]:
        """Returns how a message should name each of this tab's parameters."""
        return {
            "SHAKEMAP": tr("A ShakeMap file"),
            "EVENT_ID": tr("A USGS event id"),
            "MAGNITUDE": tr("Magnitude"),
            "EPICENTRE": tr("Epicenter"),
            "FAULT": tr("Fault"),
            "STRIKE": tr("Strike"),
            "VS30": tr("Soil, Vs30"),
        }

    def choice(self) -> str:
        """Returns a text that stands for the chosen earthquake, or '' if none is chosen."""
        if self.kind.currentIndex() == FILE:
            # Not the whole path, which changes when a project is moved. Reading the map tells namesakes apart.
            return self.file.filePath() and f"file {'/'.join(Path(self.file.filePath()).parts[-2:])}"
        if self.kind.currentIndex() == EVENT:
            return self.usgs_id() and f"usgs {self.usgs_id()}"
        scenario = self._scenario()
        return f"scenario {list(scenario.values())}" if scenario["EPICENTRE"] or scenario["FAULT"] else ""

    def incident(self) -> Incident:
        """Returns the incident of the chosen earthquake."""
        return self._context.history.incident(self.choice())

    def digest(self) -> str:
        """Returns a text that changes with the choice, and with the file or the fault that it names."""
        kind, fault = self.kind.currentIndex(), self.fault.currentLayer()
        source = folders.stamp(self.file.filePath()) if kind == FILE else ""
        if kind == SCENARIO and fault is not None:
            source = city_file.stamp(fault)
        return folders.digest([self.choice(), source])

    def usgs_id(self) -> str:
        """Returns the id that was typed, if that is the choice."""
        return self.event_id.text().strip() if self.kind.currentIndex() == EVENT else ""

    def choose_usgs(self, event_id: str) -> None:
        """Makes an earthquake of USGS's the choice."""
        self.event_id.setText(event_id)
        self.kind.setCurrentIndex(EVENT)

    def city_changed(self, demo_shakemap: Path | None) -> None:
        """Chooses the demo town's ShakeMap, which no other city should inherit."""
        if demo_shakemap or self.file.filePath() == self._demo_shakemap != "":
            self._demo_shakemap = str(demo_shakemap or "")
            self.file.setFilePath(self._demo_shakemap)
            self.kind.setCurrentIndex(FILE if demo_shakemap else EVENT)

    def require(self) -> None:
        """Raises InputError if no earthquake is chosen."""
        if not self.choice():
            problems = (
                tr("Choose a ShakeMap file under Earthquake."),
                tr("Type the USGS event id under Earthquake, or choose a recent earthquake there."),
                tr("Give an epicenter or a fault under Earthquake."),
            )
            raise InputError(problems[self.kind.currentIndex()])

    def held_map(self) -> str:
        """Returns the path of the chosen earthquake's map, or '' if it has yet to be fetched or worked out."""
        if self.kind.currentIndex() == FILE:
            return self.file.filePath()
        incident = self.incident()
        path = incident.shakemap
        return path if incident.shakemap_of == self._map_source() and Path(path).is_file() else ""

    def read(self, anew: bool = False) -> Job[tuple[Incident, Path]]:
        """Returns the chosen earthquake's incident and its map, which is fetched if need be, or if `anew`."""
        self.require()
        choice, source, settings = self.choice(), self._map_source(), self._city.settings()
        path = Path((yield from self._make_map()) if anew or not self.held_map() else self.held_map())
        unit = PGA_UNITS[ShakingSources(pga_unit=settings.get("PGA_UNIT", 0)).pga_unit]  # type: ignore[arg-type]

        def describe(run: Run) -> Event:
            facts = read_shakemap_file(path, run.tool_context(), [], unit).facts
            zone = clock.read_zone(settings.get("TIME_ZONE"))
            seconds = event_seconds(settings.get("EVENT_TIME"), facts.get("Event time"), zone)
            return Event(
                name=facts.get("Event", ""),
                magnitude=facts.get("Magnitude", ""),
                time="" if math.isnan(seconds) else clock.local_time(seconds, zone).isoformat(),
                id=facts.get("Event id", ""),
                version=facts.get("ShakeMap version", ""),
                kind=facts.get("Kind of event", "").upper(),
            )

        event = yield from in_background(tr("Read the ShakeMap"), describe, {})
        incident = self._context.history.identify(choice, event)
        incident.shakemap, incident.shakemap_of = str(path), source
        return incident, path

    def _map_source(self) -> str:
        """A scenario's map also depends on the area that it must cover."""
        area = self._area() if self.kind.currentIndex() == SCENARIO else None
        return self.digest() + ("" if area is None else folders.digest(city_file.stamp(area)))

    def _area(self) -> Any:
        return self._city.layers().get("TRACTS")

    def _make_map(self) -> Job[str]:
        folder = self._context.root() / "ShakeMaps"
        folder.mkdir(parents=True, exist_ok=True)
        if self.usgs_id():
            path = folders.unused(folder, self.usgs_id()[-40:], ".zip")
            yield Step("fetchshakemap", {"EVENT_ID": self.usgs_id(), "OUTPUT": path})
        else:
            path = folders.unused(folder, tr("Scenario, M {:g}").format(self.magnitude.value()), ".xml")
            area = None if self._area() is None else self._area().id()
            yield Step("scenarioshaking", {**self._scenario(), "AREA": area, "OUTPUT_SHAKEMAP": path})
        return str(path)

    def _scenario(self) -> dict[str, Any]:
        place = self.epicentre.text().strip()
        return {
            "MAGNITUDE": self.magnitude.value(),
            "EPICENTRE": f"{place} [EPSG:4326]" if place else None,
            "FAULT": widgets.layer_id(self.fault),
            "STRIKE": self.strike.value() if self.strike.value() >= 0 else None,
            "MECHANISM": self.mechanism.currentIndex(),
            "VS30": self.vs30.value(),
        }

    def _list_recent(self) -> Job[None]:
        """The nearest comes first where the city is known, and else the newest."""
        file = QgsProcessingUtils.generateTempFilename("recent.gpkg")
        yield Step("recentevents", {"AREA": self._city.parameters().get("TRACTS"), "OUTPUT": file})
        events = widgets.rows_of(QgsVectorLayer(file), "event_id", "title", "time_utc", "has_map", "away_km")
        self.recent.clear()
        for _, event, title, time, mapped, km in sorted(events, key=lambda one: one[5] or 0):
            name = tr("{} (no ShakeMap yet)").format(title) if mapped == 0 else title
            away = "" if km is None else f"{km:,.0f} km"
            item = QtWidgets.QTreeWidgetItem(self.recent, [name, away, local_time(str(time))[5:16]])
            item.setData(0, Qt.ItemDataRole.UserRole, event)
            item.setToolTip(0, f"{name}\n{local_time(str(time))}")
        self.recent.setVisible(bool(events))
        if not events:
            self._context.status.say(tr("USGS lists no earthquake of magnitude 4.5 in the past week."))

    def _choose(self, item: Any, *_: Any) -> None:
        if item is not None and not self._context.jobs.busy:
            self.event_id.setText(item.data(0, Qt.ItemDataRole.UserRole))

    def _show_page(self, shown: int) -> None:
        for at, page in enumerate(self._pages):
            page.setVisible(at == shown)
        self.recent.setVisible(shown == EVENT and self.recent.topLevelItemCount() > 0)
