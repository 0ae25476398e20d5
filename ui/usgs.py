"""Asks USGS, on request or on a timer, for a revised ShakeMap and for new earthquakes."""

from __future__ import annotations

from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any

from qgis.core import Qgis
from qgis.PyQt import QtWidgets, sip
from qgis.PyQt.QtCore import QTimer

from quakefire.core.base.errors import InputError
from quakefire.layers.translation import tr
from quakefire.ui import folders, status, widgets
from quakefire.ui.city import CityTab
from quakefire.ui.conditions import Conditions
from quakefire.ui.context import PanelContext
from quakefire.ui.earthquake import EarthquakeTab
from quakefire.ui.incident import Incident
from quakefire.ui.jobs import Job, Step

CHECK_MINUTES, WATCH_MINUTES = 15, 5


class UsgsChecks:
    """The controls for both checks, and the news of a newer map for as long as it is not fetched."""

    def __init__(
        self, context: PanelContext, city: CityTab, earthquake: EarthquakeTab, conditions: Conditions
    ) -> None:
        self._context, self._city, self._earthquake, self._conditions = context, city, earthquake, conditions
        self._newer: tuple[str, str] | None = None  # the map that is out of date, and its earthquake's id
        self._banner: Any = None
        self._waiting: dict[str, Callable[[], Job[None]]] = {}
        self.check = context.job_button(tr("Check for a newer map"), "usgs", self._check)
        self.repeat = QtWidgets.QCheckBox(tr("every {} minutes").format(CHECK_MINUTES))
        self.check_timer = self._timer(self.repeat, CHECK_MINUTES, "usgs", self._check_quietly)
        self.news = widgets.text_label()
        self.watch = QtWidgets.QCheckBox(
            tr("Watch for new earthquakes every {} minutes").format(WATCH_MINUTES)
        )
        self.watch.setToolTip(
            tr("While QGIS is open, each one that threatens the city gets a situation report.")
        )
        self.watched = widgets.text_label()
        self.watch_timer = self._timer(self.watch, WATCH_MINUTES, "watch", self._watch)
        self.watch.clicked.connect(lambda on: self.watch_timer.timeout.emit() if on else self.watched.clear())
        self.warnings = status.Warnings("usgs", "watch")
        self.parts = [
            widgets.row(self.check, self.repeat),
            self.news,
            self.watch,
            self.watched,
            self.warnings,
        ]
        context.changed.connect(self._refresh)
        context.jobs.ended.connect(lambda *_: widgets.later(context, self._start_waiting))

    def remembered(self) -> dict[str, Any]:
        """Returns the controls that a project keeps, by their keys."""
        return {"revision/repeat": self.repeat, "revision/watch": self.watch}

    def newer_id(self) -> str:
        """Returns the chosen earthquake's id if USGS is known to have a newer map of it, and else ''."""
        return self._newer[1] if self._newer and self._newer[0] == self._earthquake.held_map() else ""

    def newest_map(self) -> Job[tuple[Incident, Path]]:
        """Returns the chosen earthquake's incident and its newest map. Without a network, the map in hand serves."""
        earthquake = self._earthquake
        try:
            if earthquake.usgs_id() and earthquake.held_map() and not self.newer_id():
                yield from self._ask()
            if newer := self.newer_id():
                if not earthquake.usgs_id():
                    yield from earthquake.read()  # so that the file's fires are known to be this earthquake's
                    earthquake.choose_usgs(newer)
                found = yield from earthquake.read(anew=True)
                self.news.clear()
                return found
        except InputError as error:
            if not earthquake.held_map():
                raise
            told = tr(
                "The report uses the ShakeMap in hand, which may not be the newest. Update again later. {}"
            )
            self._context.jobs.warnings.append(told.format(error))
        return (yield from earthquake.read())

    def reset(self) -> None:
        """Forgets the news, when the project or the panel goes."""
        self._newer = None
        self._waiting.clear()
        self.news.clear()
        self.watched.clear()
        self._remove_banner()

    def _timer(self, switch: Any, minutes: int, topic: str, job: Callable[[], Job[None]]) -> QTimer:
        def due() -> None:
            self._waiting[topic] = job
            self._start_waiting()

        timer = QTimer(self._context)
        timer.setInterval(60_000 * minutes)
        timer.timeout.connect(due)
        switch.toggled.connect(lambda on: timer.start() if on else timer.stop())
        return timer

    def _start_waiting(self) -> None:
        """A check that falls due during another job runs after it."""
        if self._waiting and not self._context.jobs.busy:
            topic, job = self._waiting.popitem()
            self._context.jobs.start(topic, job())

    def _ask(self) -> Job[None]:
        held = self._earthquake.held_map()
        found = yield Step(
            "checkshakemap", {"SHAKEMAP": held, "EVENT_ID": self._earthquake.usgs_id() or None}
        )
        self._newer = (held, found["USGS_ID"]) if found["NEWER"] else None
        self.news.setText(f"{datetime.now():%H:%M}. {found['MESSAGE']}")

    def _check(self) -> Job[None]:
        if not self._earthquake.held_map():
            raise InputError(tr("There is no ShakeMap to check yet. Press Update report to get one."))
        yield from self._ask()
        if self.newer_id() and self._banner is None:
            self._banner = self._announce(tr("USGS has a newer ShakeMap. Press Update report to use it."))

    def _check_quietly(self) -> Job[None]:
        event = self._earthquake.incident().event
        if self._earthquake.held_map() and event and event.real:
            try:
                yield from self._check()
            except InputError as error:
                self.news.setText(f"{datetime.now():%H:%M}. {error}")

    def _watch(self) -> Job[None]:
        try:
            if "TRACTS" not in self._city.layers():
                raise InputError(tr("Nothing is watched until the census tracts are chosen under City."))
            city = yield from self._city.working_file()
            name = self._city.settings().get("CITY_NAME", city.stem)
            folder = self._context.root() / folders.safe(tr("Watch, {}").format(name))
            found = yield Step(
                "watchevents", {"CITY": city, "FOLDER": folder, **self._conditions.parameters()}
            )
        except InputError as error:
            self.watched.setText(f"{datetime.now():%H:%M}. {error}")
            return
        self.watched.setText(f"{datetime.now():%H:%M}. {found['STATUS']}")
        if found["LATEST"]:
            pdf = Path(found["LATEST"], "report.pdf")
            button = widgets.button(tr("Open the report"), lambda: widgets.open_file(pdf))
            self._announce(tr("The watch has issued a situation report."), button)

    def _announce(self, text: str, button: Any = None) -> Any:
        bar = self._context.iface.messageBar()
        item = bar.createMessage("QuakeFire", text)
        if button is not None:
            item.layout().addWidget(button)
        bar.pushWidget(item, Qgis.MessageLevel.Warning, 0)
        return item

    def _remove_banner(self) -> None:
        banner, self._banner = self._banner, None
        if banner is not None and not sip.isdeleted(banner):  # the user may have closed it
            self._context.iface.messageBar().popWidget(banner)

    def _refresh(self) -> None:
        if not self.newer_id():
            self._remove_banner()
        for label in (self.news, self.watched):
            label.setVisible(bool(label.text()))
        self.warnings.refresh()
