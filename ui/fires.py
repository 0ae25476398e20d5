"""The tab with the list of reported fires, the clock, the wind and the time that aid takes."""

from __future__ import annotations

import re
from dataclasses import astuple
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsMarkerSymbol, QgsSingleSymbolRenderer
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import Qt

from quakefire.algorithms.base import Run
from quakefire.core.base.errors import InputError
from quakefire.core.base.table import Columns, objects
from quakefire.core.features.response.situation.city import step_settings
from quakefire.core.inputs.fires import FireLogFields, ReportedFires, read_fires
from quakefire.core.inputs.streets import read_streets
from quakefire.core.models.start_times import LAST_MINUTE
from quakefire.core.spatial.shapes import Shapes
from quakefire.layers.translation import tr
from quakefire.layers.write.features import Output, memory_layer, write_file
from quakefire.ui import folders, groups, status, widgets
from quakefire.ui.city import CityTab
from quakefire.ui.conditions import Conditions
from quakefire.ui.context import PanelContext
from quakefire.ui.corners import find_corners
from quakefire.ui.earthquake import EarthquakeTab
from quakefire.ui.incident import BURNING, FALSE_ALARM, OUT, Fire, Incident
from quakefire.ui.jobs import Job, in_background

PLACE, TIME, STATUS = range(3)
_NOT_ENTERED = -1
_DAY_MIN = 24 * 60


class FiresTab:
    """Edits the incident of the chosen earthquake."""

    def __init__(
        self, context: PanelContext, city: CityTab, earthquake: EarthquakeTab, conditions: Conditions
    ) -> None:
        self._context, self._city, self._earthquake = context, city, earthquake
        self._listed: Any = None
        self.elapsed = widgets.number_box(Incident.elapsed, 1, LAST_MINUTE, " min")
        self.elapsed.valueChanged.connect(self._set_elapsed)
        self.clock = QtWidgets.QCheckBox(tr("Follow the clock"))
        self.clock.setToolTip(tr("The clock runs by itself for a real earthquake of the last ten days."))
        self.clock.clicked.connect(self._set_clock)
        self.count = widgets.number_box(_NOT_ENTERED, _NOT_ENTERED, 100_000)
        self.count.setSpecialValueText(tr("Not entered"))
        self.count.setToolTip(tr("Raise it for fires that are not on the list. 0 says that there are none."))
        self.count.valueChanged.connect(self._set_count)
        self.corner = QtWidgets.QLineEdit()
        self.corner.setPlaceholderText(tr("Street corner"))
        self.corner.setToolTip(tr("Two streets that meet, such as Oak and 3rd."))
        self.add = context.job_button(tr("Add"), "corner", self._add_corner)
        self.corner.returnPressed.connect(self.add.click)
        self.add.setMaximumWidth(self.add.fontMetrics().horizontalAdvance(self.add.text()) + 24)
        self.mark = widgets.PickButton(tr("Click on map"), context.canvas, several=True)
        self.mark.setToolTip(tr("Press this, then click each fire. A right click ends it."))
        self.mark.picked.connect(self._mark)
        self.open_log = context.job_button(tr("Import log…"), "log", self._import)
        self.reload = context.job_button(
            tr("Reload"), "log", self._reload, tr("Reads the dispatch log again.")
        )
        self.remove = widgets.button(tr("Remove"), self._remove, tr("Removes the selected fires."))
        self.clear = widgets.button(tr("Clear"), self._clear, tr("Removes all of this earthquake's fires."))
        for button in (self.add, self.reload, self.remove, self.clear):
            button.setMinimumWidth(button.fontMetrics().horizontalAdvance(button.text()) + 16)
        self.list = widgets.table(tr("Fire"), tr("Time"), tr("Status"))
        self.list.setToolTip(tr("Double-click a place or a time to change it."))
        self.list.itemChanged.connect(self._edited)
        self.list.itemClicked.connect(self._show)
        self.note = widgets.text_label()
        self.warnings = status.Warnings("log")
        self.page = widgets.page(
            widgets.rows(
                *conditions.rows,
                (tr("Time since"), widgets.row(self.elapsed, self.clock)),
                (tr("Fires so far"), self.count),
            ),
            widgets.row(self.corner, self.add, self.mark),
            self.note,
            self.list,
            widgets.row(self.open_log, self.reload, self.remove, self.clear),
            self.warnings,
            grows=self.list,
        )
        context.changed.connect(self.refresh)

    @property
    def incident(self) -> Incident:
        """The incident of the chosen earthquake."""
        return self._earthquake.incident()

    def labels(self) -> dict[str, str]:
        """Returns how a message should name each of this tab's parameters."""
        return {"REPORTED": tr("Fires so far"), "ELAPSED": tr("Time since"), "FIRES": tr("Fires")}

    def digest(self) -> str:
        """Returns a text that changes with any fire."""
        fires = [
            (one.id, one.address, one.lon, one.lat, one.minutes, one.status) for one in self.incident.fires
        ]
        return folders.digest([fires, self.incident.total()])

    def log_has_changed(self) -> bool:
        """Returns whether the dispatch log differs from the one that was last read."""
        log = self.incident.log
        return bool(log) and folders.stamp(log) != self.incident.log_stamp

    def read_log(self, incident: Incident, path: str) -> Job[list[Any]]:
        """Puts a dispatch log's fires on the list, and returns its tally of calls."""
        if not Path(path).is_file():
            problem = tr("The dispatch log '{}' is gone. Import it again under Fires, or press Clear there.")
            raise InputError(problem.format(path))
        settings, stamp = step_settings(FireLogFields, self._city.settings()), folders.stamp(path)
        began = incident.event.time if incident.event else None

        def read(run: Run) -> ReportedFires:
            table = run.source("FIRES", may_be_empty=True).table
            return read_fires(table, settings, run.notices, event_time=began)

        log = yield from in_background(tr("Read the dispatch log"), read, {"FIRES": path})
        incident.take_log(logged_fires(log))
        incident.log, incident.log_stamp = str(path), stamp
        return list(log.tally)

    def refresh(self) -> None:
        """Shows the incident. The list and the map are rebuilt only when a fire has changed."""
        incident, total = self.incident, self.incident.total()
        widgets.show_number(self.elapsed, incident.now())
        self.elapsed.setEnabled(not incident.live)
        self.clock.setEnabled(incident.minutes_until() is not None)
        self.clock.setChecked(incident.live)
        fewest = len(incident.counted()) if incident.fires or incident.log else _NOT_ENTERED
        self.count.setSpecialValueText(tr("Not entered") if fewest == _NOT_ENTERED else "")
        widgets.show_number(self.count, _NOT_ENTERED if total is None else total, fewest)
        self.reload.setEnabled(bool(incident.log) and not self._context.jobs.busy)
        self.reload.setToolTip(incident.log)
        self.note.setText(self._note(incident))
        self.note.setVisible(bool(self.note.text()))
        self.warnings.refresh()
        listed = (incident.event, [astuple(fire) for fire in incident.fires])
        if listed != self._listed:
            self._listed = listed
            self._fill(incident)
            _draw(incident)

    def _note(self, incident: Incident) -> str:
        later = sum((fire.minutes or 0) > incident.now() for fire in incident.counted())
        if later:
            return tr("The report leaves out the fires that are later than “Time since”: {}.").format(later)
        if not incident.choices and any(one.fires for one in self._context.history.incidents if one.choices):
            return tr(
                "Fires stay with their earthquake. Update report brings them back if this is the same one."
            )
        return ""

    def redraw(self) -> None:
        """Makes the next refresh draw the fires anew, as a project that was just opened needs."""
        self._listed = None

    def _fill(self, incident: Incident) -> None:
        scrolled = self.list.verticalScrollBar().value()
        self.list.blockSignals(True)
        self.list.clear()
        statuses = {BURNING: tr("Burning"), OUT: tr("Out"), FALSE_ALARM: tr("False alarm")}
        for fire in sorted(incident.fires, key=lambda one: -(one.minutes or 0)):
            item = QtWidgets.QTreeWidgetItem(self.list, [fire.address or fire.id, time_text(fire, incident)])
            item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
            item.setData(PLACE, Qt.ItemDataRole.UserRole, fire.id)
            item.setToolTip(PLACE, f"{fire.id}: {fire.address}".strip(": "))
            box = widgets.StillComboBox()
            box.addItems(list(statuses.values()))
            box.setCurrentText(statuses[fire.status])
            box.activated.connect(lambda at, id=fire.id: self._set_status(id, list(statuses)[at]))
            self.list.setItemWidget(item, STATUS, box)
        self.list.blockSignals(False)
        self.list.doItemsLayout()
        self.list.verticalScrollBar().setValue(scrolled)

    def _fire(self, fire_id: str) -> Fire:
        return next(fire for fire in self.incident.fires if fire.id == fire_id)

    def _changed_later(self) -> None:
        """The list cannot be rebuilt inside a signal of one of its own rows."""
        self.redraw()
        widgets.later(self._context, self._context.changed.emit)

    def _set_status(self, fire_id: str, chosen: str) -> None:
        self._fire(fire_id).status = chosen
        self._changed_later()

    def _edited(self, item: Any, column: int) -> None:
        fire, text = self._fire(item.data(PLACE, Qt.ItemDataRole.UserRole)), item.text(column).strip()
        if column == PLACE:
            fire.address = text
        elif column == TIME:
            try:
                fire.minutes, fire.marked_at = read_time(text, self.incident), ""
                self._context.status.say("")
            except InputError as error:
                self._context.status.complain(str(error))
        self._changed_later()

    def _show(self, item: Any, *_: Any) -> None:
        fire = self._fire(item.data(PLACE, Qt.ItemDataRole.UserRole))
        if fire.lon is not None and fire.lat is not None:
            widgets.go_to(self._context.canvas, fire.lon, fire.lat)

    def _set_elapsed(self, minutes: float) -> None:
        self.incident.elapsed = minutes
        self.incident.settle_times()
        self._context.changed.emit()

    def _set_clock(self, runs: bool) -> None:
        self.incident.elapsed, self.incident.clock_stopped = self.incident.now(), not runs
        self._context.changed.emit()

    def _set_count(self, count: float) -> None:
        self.incident.count = None if count == _NOT_ENTERED else round(count)
        self.incident.settle_count()
        self._context.changed.emit()

    def _mark(self, lon: float, lat: float, address: str = "") -> None:
        self.incident.mark(lon, lat, address)
        self._context.changed.emit()

    def _add_corner(self) -> Job[None]:
        typed, chosen = self.corner.text().strip(), self._city.parameters()
        if "ROADS" not in chosen:
            raise InputError(tr("Choose the streets under City, or click the fire on the map."))

        def find(run: Run) -> list[tuple[str, float, float]]:
            streets = read_streets(run.source("ROADS").table, chosen.get("ROAD_NAME"), run.notices)
            if streets is None:
                raise InputError(tr("The streets have no lines. Choose another layer under City."))
            return find_corners(streets, typed)

        found = yield from in_background(tr("Find the corner"), find, {"ROADS": chosen["ROADS"]})
        options = [f"{name} ({lat:.4f}, {lon:.4f})" for name, lon, lat in found]
        at = widgets.ask_which(self.page, tr("Several corners fit. Which one is it?"), options)
        if at is not None:
            name, lon, lat = found[at]
            self._mark(lon, lat, name)
            self.corner.clear()
            widgets.go_to(self._context.canvas, lon, lat, zoom_in=False)

    def _import(self) -> Job[None]:
        self._earthquake.require()
        start = Path(self.incident.log or self._context.root())
        kinds = "*.csv *.xlsx *.txt *.tsv *.gpkg *.geojson *.json *.shp"
        if path := widgets.ask_path(self.page, tr("Import a dispatch log"), start, kinds):
            yield from self._reload(str(path))

    def _reload(self, path: str = "") -> Job[None]:
        path, incident = path or self.incident.log, self.incident
        if incident.event is None:  # the log's times count from the earthquake's
            incident, _ = yield from self._earthquake.read()
            self._context.jobs.warnings.clear()
        tally = yield from self.read_log(incident, path)
        told = tr("Fires in the log: {}.").format(sum(one.calls for one in tally if one.kept))
        left_out = [f"{one.call_type or one.reason} ({one.calls:,})" for one in tally if not one.kept]
        if left_out:
            told += " " + tr("Calls left out: {}.").format(
                ", ".join(left_out[:4]) + "…" * (len(left_out) > 4)
            )
        self._context.status.say(told)

    def _remove(self) -> None:
        selected = [
            self._fire(item.data(PLACE, Qt.ItemDataRole.UserRole)) for item in self.list.selectedItems()
        ]
        self._context.status.say("" if selected else tr("Select the fires to remove first."))
        for fire in selected:
            if fire.logged:  # the log would bring it back
                fire.status = FALSE_ALARM
            else:
                self.incident.fires.remove(fire)
        self._context.changed.emit()

    def _clear(self) -> None:
        question = tr("Remove all of this earthquake's fires from the list? The log's file is not changed.")
        if not self.incident.fires or widgets.confirm(self.page, question):
            self.incident.clear()
            status.forget_warnings("log")
            self._context.changed.emit()


def logged_fires(log: ReportedFires) -> list[Fire]:
    """Returns a log's fires, each with an id that is the same when the log is read again."""
    fires: dict[str, Fire] = {}
    for at, out in enumerate(log.out):
        lon, lat, minutes = (
            None if np.isnan(one) else float(one) for one in (*log.lonlat[at], log.minutes[at])
        )
        name = log.ids[at] or f"Call {folders.digest([log.addresses[at], lon, lat])[:6]}"
        while name in fires:
            name += "+"
        fires[name] = Fire(name, log.addresses[at], lon, lat, minutes, OUT if out else BURNING)
    return list(fires.values())


def write_reports(incident: Incident, path: Path) -> tuple[dict[str, Path], dict[str, float]]:
    """Returns the situation report's parameters for the fires so far: the list, written to `path`, and numbers."""
    total, fires = incident.total(), incident.counted()
    if total is None:
        return {}, {"ELAPSED": incident.now()} if incident.live else {}
    if not fires:
        return {}, {"ELAPSED": incident.now(), "REPORTED": total}
    fires += [Fire(f"Unlisted {number + 1}") for number in range(total - len(fires))]
    write_file(Output.new(*_table(fires)), path)
    return {"FIRES": path}, {"ELAPSED": incident.now()}


def time_text(fire: Fire, incident: Incident) -> str:
    """Returns when a fire was reported: by the clock on a real earthquake's first day, and else in minutes."""
    began = _began(incident)
    if fire.minutes is None:
        return ""
    if began is None or fire.minutes >= _DAY_MIN:
        return tr("{:.0f} min").format(fire.minutes)
    return f"{began + timedelta(minutes=fire.minutes):%H:%M}"


def read_time(text: str, incident: Incident) -> float | None:
    """Returns the minutes since the earthquake that '13:42' or '25 min' stands for, and None for no text."""
    began, clock = _began(incident), re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)", text)
    number = re.fullmatch(r"(\d+(?:\.\d+)?)\s*(?:min\w*)?", text)
    if not text:
        return None
    if clock and began:
        minutes = float((60 * (int(clock[1]) - began.hour) + int(clock[2]) - began.minute) % _DAY_MIN)
        minutes += _DAY_MIN * max((incident.now() - minutes) // _DAY_MIN, 0)  # the last time that it was
    elif number:
        minutes = float(number[1])
    else:
        forms = (
            tr("as 13:42, or as minutes since the earthquake")
            if began
            else tr("as minutes since the earthquake")
        )
        raise InputError(tr("'{}' is not a time. Write it {}.").format(text, forms))
    if minutes > incident.now():
        problem = tr("'{}' is not between the earthquake and minute {:g}. Check it, or raise “Time since”.")
        raise InputError(problem.format(text, incident.now()))
    return minutes


def _began(incident: Incident) -> datetime | None:
    event = incident.event
    return datetime.fromisoformat(event.time) if event and event.real and event.time else None


def _table(fires: list[Fire]) -> tuple[Columns, Shapes]:
    columns = {
        "incident_number": objects([fire.id for fire in fires]),
        "address": objects([fire.address for fire in fires]),
        "status": objects([fire.status for fire in fires]),
    }
    if any(fire.minutes is not None for fire in fires):
        columns["t_min"] = np.array([fire.minutes for fire in fires], float)
    return columns, Shapes.points(np.array([[fire.lon, fire.lat] for fire in fires], float))


def _draw(incident: Incident) -> None:
    """The fires are kept in the project itself, and their layer is only a picture of them."""
    groups.clear("reported")
    if fires := [fire for fire in incident.counted() if fire.lon is not None]:
        layer = memory_layer(tr("Reported fires"), *_table(fires))
        look = {
            "name": "circle",
            "color": "#ffd400",
            "outline_color": "#7a0b10",
            "outline_width": "0.5",
            "size": "3",
        }
        layer.setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple(look)))
        layer.setCustomProperty("skipMemoryLayersCheck", 1)
        layer.setReadOnly(True)
        groups.load("reported", tr("Reported"), [("fires", layer.name(), layer)])
