"""The one job that brings the situation report up to date, and the reasons why it may no longer be."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from qgis.core import QgsVectorLayer

from quakefire.core.base.errors import InputError
from quakefire.core.features.response.situation.layers import LAYERS
from quakefire.core.features.response.situation.record import Event, Situation
from quakefire.core.features.response.situation.stored import read_previous
from quakefire.core.features.response.situation.words import span_of_time
from quakefire.layers.translation import tr
from quakefire.ui import city_file, folders, groups, status
from quakefire.ui.city import CityTab
from quakefire.ui.conditions import Conditions
from quakefire.ui.context import PanelContext
from quakefire.ui.earthquake import EarthquakeTab
from quakefire.ui.fires import FiresTab, write_reports
from quakefire.ui.incident import Incident, PastRun
from quakefire.ui.jobs import Job, Step
from quakefire.ui.usgs import UsgsChecks

TOPIC = "result"
FILES = {
    "OUTPUT_PDF": "report.pdf",
    "OUTPUT_REPORT": "report.html",
    "OUTPUT_JSON": "report.json",
    "OUTPUT": "report.gpkg",
}
FRESH_MINUTES = 10  # while the clock runs, a report is out of date after this long
_MARKERS = ("fires", "stations", "places")  # drawn above the city's streets
_EARLIER_RESULTS = ("more", "change", "burn", "zones")  # of release 0.2.0, which a report replaces


@dataclass
class Reporter:
    """Makes situation reports from what the tabs hold."""

    context: PanelContext
    city: CityTab
    earthquake: EarthquakeTab
    fires: FiresTab
    conditions: Conditions
    usgs: UsgsChecks
    shown: Callable[[], None]  # called when a new report is on the map
    _read: tuple[Path, Situation] | None = None

    def current(self) -> PastRun | None:
        """Returns the last run, if there is one."""
        return next(reversed(self.context.history.runs), None)

    def file(self, output: str) -> Path | None:
        """Returns one of the last run's `FILES`, if it is still there."""
        run = self.current()
        path = Path(run.folder, FILES[output]) if run else None
        return path if path and path.is_file() else None

    def situation(self) -> Situation | None:
        """Returns the last run's record, if its file can still be read."""
        path = self.file("OUTPUT_JSON")
        if path and not (self._read and self._read[0] == path):
            with suppress(InputError):
                self._read = (path, read_previous(path))
        return self._read[1] if self._read and self._read[0] == path else None

    def out_of_date(self) -> list[str]:
        """Returns a sentence for each reason why the last report is not the current answer."""
        run, incident = self.current(), self.earthquake.incident()
        if run is None:
            return []
        reasons = {
            "earthquake": tr("The earthquake or its map has changed."),
            "city": tr("The city's layers or settings have changed."),
            "fires": tr("The fires have changed."),
            "conditions": tr("The wind or the aid has changed."),
            "exercise": tr("The exercise has begun or ended."),
        }
        inputs = self._inputs()
        changed = [name for name in reasons if inputs[name] != run.inputs.get(name)]
        if "earthquake" in changed:
            return [reasons[name] for name in changed if name != "fires"]
        found = [reasons[name] for name in changed]
        if self.usgs.newer_id():
            found.append(tr("USGS has a newer ShakeMap."))
        if self.fires.log_has_changed():
            found.append(tr("The dispatch log has changed."))
        passed = incident.now() - run.numbers.get("ELAPSED", incident.now())
        if incident.live and passed >= FRESH_MINUTES:
            found.append(tr("The report is {} old.").format(span_of_time(passed)))
        elif passed < 0 or (passed and not incident.live) or (incident.live and "ELAPSED" not in run.numbers):
            found.append(tr("The time since the earthquake has changed."))
        return found

    def update(self) -> Job[None]:
        """Gets the newest map, reads the log again, runs the situation report and shows it."""
        self.fires.mark.put_away()
        self.earthquake.require()
        self.city.require_tracts(or_nothing=True)
        incident, shakemap = yield from self.usgs.newest_map()
        if incident.log:
            yield from self.fires.read_log(incident, incident.log)
        # Taken together, and before the next step, since the user may go on working while it runs.
        inputs, conditions = self._inputs(), self.conditions.parameters()
        wind = self.conditions.wind_words()
        exercise, previous = self.earthquake.exercise.isChecked(), self._previous(incident)
        title = _title(incident.event, shakemap, 1 + (read_previous(previous).number if previous else 0))
        folder = self.context.new_folder(title)
        files, numbers = write_reports(incident, folder / "fires.gpkg")
        unlisted = (incident.total() or 0) - len(incident.counted()) if files else 0
        files["SHAKEMAP"] = shakemap
        inputs["shakemap"] = folders.content_digest(shakemap)  # a comparison reads the file again
        numbers |= self.conditions.numbers()
        city = yield from (self.city.working_file() if self.city.layers() else self._region(shakemap, folder))
        outputs = {name: folder / file for name, file in FILES.items()}
        given = {"CITY": city, "PREVIOUS": previous, "EXERCISE": exercise, **conditions, **files, **numbers}
        earlier, self.context.jobs.warnings = self.context.jobs.warnings, []
        results = yield Step("situationreport", given | outputs)
        paths = {name: str(path) for name, path in files.items()}
        run = PastRun(title, results["HEADLINE"], str(folder), inputs, paths, numbers, wind)
        self.context.history.runs.append(run)
        incident.report = str(outputs["OUTPUT"])
        cautions = read_previous(outputs["OUTPUT_JSON"]).cautions
        self.context.jobs.warnings = [*cautions, *earlier, *_reworded(self.context.jobs.warnings, unlisted)]
        self._load(title, outputs["OUTPUT"], reframe=previous is None)

    def _inputs(self) -> dict[str, str]:
        return {
            "earthquake": self.earthquake.digest(),
            "city": self.city.digest(),
            "fires": self.fires.digest(),
            "conditions": folders.digest(self.conditions.parameters()),
            "exercise": str(self.earthquake.exercise.isChecked()),
        }

    def _previous(self, incident: Incident) -> Path | None:
        """The incident's last report, unless it is gone or was of an exercise that has ended."""
        path = Path(incident.report)
        try:
            last = read_previous(path)
        except InputError:
            return None
        same_city = self.city.settings().get("CITY_NAME", last.city) == last.city
        return path if same_city and last.exercise == self.earthquake.exercise.isChecked() else None

    def _region(self, shakemap: Path, folder: Path) -> Job[Path]:
        """With no city chosen, the report covers the census tracts of the whole shaken region."""
        layers = {"TRACTS": folder / "census.gpkg", "PLACES": folder / "cities.gpkg"}
        wanted = {"SHAKEMAP": shakemap, "OUTPUT": layers["TRACTS"], "OUTPUT_PLACES": layers["PLACES"]}
        yield Step("shakentracts", wanted)
        path, settings = (
            folder / "region.gpkg",
            {"CITY_NAME": tr("The shaken region"), **self.city.settings()},
        )
        yield from city_file.write_city_file(path, layers, settings)
        return path

    def _load(self, title: str, path: Path, reframe: bool) -> None:
        groups.clear(*_EARLIER_RESULTS)
        status.forget_warnings(*_EARLIER_RESULTS, "log")
        titles = {name: tr(label) for name, label in LAYERS.items()} | {
            "fires": tr("Fires, most urgent first")
        }
        opened = [(name, QgsVectorLayer(f"{path}|layername={name}", titles[name])) for name in LAYERS]
        layers = [(name, titles[name], layer) for name, layer in opened if layer.isValid()]
        groups.load(TOPIC, title, [one for one in layers if one[0] not in _MARKERS])
        groups.load("markers", tr("Report's markers"), [one for one in layers if one[0] in _MARKERS])
        if (
            buildings := groups.find("result/buildings")
        ) is not None:  # the tracts' legend should be in sight
            groups.folder_of(TOPIC).findLayer(buildings.id()).setExpanded(False)
        self.city.hide_inputs()
        groups.show_only(TOPIC)
        if reframe:
            self.context.frame(groups.find("result/tracts"), "exp_ign")
        self.shown()


def _reworded(warnings: list[str], unlisted: int) -> list[str]:
    """The tools warn of each blank in the rows that stand for unlisted fires, which the user never wrote."""
    if not unlisted:
        return warnings
    plain = tr(
        "Fires that are counted but not on the list: {}. The simulation guesses their places from the forecast. "
        "Add them under Fires when you know where they are."
    )
    return [
        plain.format(unlisted),
        *(text for text in warnings if not re.match("'fires'.* no (place|time)", text)),
    ]


def _title(event: Event | None, shakemap: Path, number: int) -> str:
    """Such as 'M 6.9, Loma Prieta, report 2'."""
    size = f"M {event.magnitude}" if event and event.magnitude else ""
    name = (event and event.name) or shakemap.stem
    return ", ".join(filter(None, ["" if size in name else size, name, tr("report {}").format(number)]))
