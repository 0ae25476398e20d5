"""The forecast: its run, its headline, and the tab that lists where."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.PyQt import QtWidgets

from quakefire.core.features.ignition import wording
from quakefire.core.report.page import figure_text
from quakefire.layers.translation import tr
from quakefire.ui import folders, groups, memory, widgets
from quakefire.ui.city import CityTab
from quakefire.ui.desk import Desk
from quakefire.ui.jobs import Results
from quakefire.ui.listing import Listing, Row, chance, highest_tracts, rows_of

TOPIC = "result"
_KEPT = ("EXPECTED_IGNITIONS", "P05", "P95", "EVENT", "HEADLINE", "RANGE", "HOW_SURE")
# Gets a folder, and hands the path of a ShakeMap to what comes next.
Fetch = Callable[[Path, Callable[[str], None]], None]


def current() -> dict[str, Any]:
    """What the project holds of the forecast on the map, so that a saved project opens with it."""
    return memory.stored(TOPIC) if groups.find("result/tracts") is not None else {}


def folder() -> Path:
    """Later results of the same earthquake go inside it."""
    return Path(groups.find("result/tracts").source().partition("|")[0]).parent


class Headline(QtWidgets.QWidget):
    """In sight on every tab. It is bold only while it answers the last run."""

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.text, self.detail, self.stale = widgets.text_label(), widgets.text_label(), ""
        widgets.form(self, (self.text,), (self.detail,), flush=True)
        desk.changed.connect(self.refresh)
        desk.jobs.started.connect(self._started)
        desk.jobs.ended.connect(self._ended)

    def refresh(self) -> None:
        kept = current()
        self.setVisible(bool(kept))
        if not kept:
            return
        # Release 0.1.0 kept only numbers, and a range of chance alone.
        headline = kept.get("HEADLINE") or wording.fires(kept["EXPECTED_IGNITIONS"]).capitalize()
        doubt = kept.get("RANGE", tr("Run again for the plausible range."))
        size = self.font().pointSizeF() * (1.6 if len(headline) < 30 else 1.2)
        self.text.setStyleSheet("" if self.stale else f"font-weight: bold; font-size: {size:.0f}pt;")
        self.text.setText(self.stale or headline)
        self.text.setToolTip(kept.get("HOW_SURE", ""))
        earlier = tr("The map and lists are still of the earlier run: {}").format(kept["EVENT"])
        self.detail.setText(earlier if self.stale else f"{doubt}\n{kept['EVENT']}".strip())

    def _started(self, topic: str, _: str) -> None:
        if topic == TOPIC:
            self.stale = tr("Working out a new forecast…")
            self.refresh()

    def _ended(self, topic: str, problem: str, _: Any) -> None:
        if topic == TOPIC:
            self.stale = tr("The last run gave no forecast.") if problem else ""
            self.refresh()


class Forecast:
    def __init__(self, desk: Desk, city: CityTab, shown: Callable[[], None]) -> None:
        self._desk, self._city, self._shown = desk, city, shown
        self.headline = Headline(desk)
        self.tracts = Listing(desk, "result/tracts", (tr("Highest places"), tr("Chance of a fire")), _tracts)
        self.zones = Listing(
            desk, "result/zones", (tr("District"), tr("Fires"), tr("Any"), tr("Over engines")), _zones
        )
        self.zones.headerItem().setToolTip(3, tr("The chance of more fires than the district has engines."))
        self.lists = QtWidgets.QTabWidget()
        self.lists.setTabPosition(QtWidgets.QTabWidget.TabPosition.South)
        self.lists.addTab(self.tracts, tr("Places"))
        self.lists.addTab(self.zones, tr("Districts"))
        desk.changed.connect(self._refresh)

    def run(self, missing: str, fetch: Fetch, event_id: str, then: Callable[[], None] | None = None) -> None:
        """`then` is called once the forecast and its districts are shown."""
        work, jobs = self._desk.begin(missing or self._city.missing(), tr("Unfinished run")), self._desk.jobs
        if work is None:
            return
        jobs.topic, city, regional = TOPIC, self._city.parameters(), self._city.is_empty()
        files = {f"OUTPUT_{name.upper()}": work / f"{name}.gpkg" for name in ("tracts", "buildings")}
        files["OUTPUT_REPORT"] = work / "report.html"

        def locate(shakemap: str) -> None:
            if not regional:
                ignite(shakemap, {})
                return
            region = {"OUTPUT": work / "census.gpkg", "OUTPUT_PLACES": work / "cities.gpkg"}
            layers = {"TRACTS": region["OUTPUT"], "PLACES": region["OUTPUT_PLACES"]}
            jobs.run("shakentracts", {"SHAKEMAP": shakemap, **region}, lambda _: ignite(shakemap, layers))

        def ignite(shakemap: str, layers: dict[str, Path]) -> None:
            wanted = {**city, **layers, "SHAKEMAP": shakemap, **files}
            jobs.run(
                "ignitionrisk", wanted, lambda risk: self._load(risk, work, Path(shakemap), event_id, then)
            )

        fetch(work, locate)

    def _load(self, risk: Results, work: Path, shakemap: Path, event_id: str, then: Any) -> None:
        name, before = folders.short(risk["EVENT"]), folder() / "tracts.gpkg" if current() else None
        kept = folders.renamed(work, name)
        self._desk.drop("more", "change", "burn", "zones", "usgs", "export")
        layers = [
            ("tracts", tr("Chance of a fire by tract: {}")),
            ("buildings", tr("Chance of a fire by building: {}")),
        ]
        written = [(role, title) for role, title in layers if risk[f"OUTPUT_{role.upper()}"]]
        groups.load(
            TOPIC, name, [(role, title.format(name), str(kept / f"{role}.gpkg")) for role, title in written]
        )
        paths = {
            "OUTPUT_REPORT": kept / "report.html",
            "SHAKEMAP": kept / shakemap.name if shakemap.parent == work else shakemap,
            "BEFORE": before,
        }
        figures = {key: risk[key] for key in _KEPT} | {"EVENT_ID": event_id}
        memory.store(TOPIC, figures | {key: memory.to_project(path) for key, path in paths.items()})
        self._city.hide_inputs()
        self._desk.frame(groups.find("result/tracts"), "exp_ign")
        self._desk.changed.emit()
        self._shown()
        self._desk.jobs.after(lambda: self._summarise(then))

    def _summarise(self, then: Callable[[], None] | None) -> None:
        """A job of its own, so that a fault in the districts does not cost the forecast."""
        around = self._city.surroundings()
        if around["ZONES"]:
            results = {name.upper(): groups.layer_id(f"result/{name}") for name in ("tracts", "buildings")}
            self._desk.jobs.after(then)
            self._desk.jobs.run(
                "zonesummary",
                around | results | {"OUTPUT": folder() / "districts.gpkg"},
                self._add_zones,
                "zones",
            )
        elif then:
            then()

    def _add_zones(self, summary: Results) -> None:
        if current():
            zones = groups.add(TOPIC, "zones", tr("Fires by district"), summary["OUTPUT"])
            groups.show(zones, False)
            groups.folder_of(TOPIC).findLayer(zones.id()).setExpanded(False)
            self._desk.changed.emit()

    def _refresh(self) -> None:
        self.lists.setTabEnabled(1, groups.find("result/zones") is not None)


def _tracts(layer: Any) -> list[Row]:
    def cells(_: float, p: float, flags: str | None) -> list[str]:
        return [chance(p) + (tr("\nbeyond the data") if "beyond_data" in (flags or "") else "")]

    return highest_tracts(layer, "exp_ign", cells, "p_ig_tr", "flags")


def _zones(layer: Any) -> list[Row]:
    fires_field = "exp_mean" if "exp_mean" in layer.fields().names() else "exp_ign"
    rows = sorted(rows_of(layer, "zone_name", fires_field, "p_any", "p_over"), key=lambda row: -(row[2] or 0))
    return [
        ([at], [name, tr("unknown") if fires is None else figure_text(fires, 1), chance(one), chance(over)])
        for at, name, fires, one, over in rows
    ]
