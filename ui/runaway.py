"""The tab for today's wind: which blocks could run away, and how many more engines to ask for."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsAggregateCalculator
from qgis.PyQt import QtWidgets

from quakefire.core.base.units import WIND_MS
from quakefire.core.features.spread.legend import rough
from quakefire.core.features.spread.settings import Timing
from quakefire.layers.translation import tr
from quakefire.ui import folders, forecast, groups, reported, widgets
from quakefire.ui.city import CityTab, is_metric
from quakefire.ui.desk import Desk
from quakefire.ui.jobs import Results
from quakefire.ui.listing import LISTED, Answer, Listing, Row, rows_of
from quakefire.ui.player import Player

_FRAMES = 24
_HELD = 0.9


class RunawayTab:
    def __init__(self, desk: Desk, city: CityTab, reports: reported.ReportedTab) -> None:
        self._desk, self._city, self._reports = desk, city, reports
        self.speed = widgets.number_box(10, 0, 200)
        self.speed_unit = widgets.choice_box(WIND_MS, "km/h" if is_metric() else "mph")
        self.wind_from = widgets.number_box(270, 0, 360, "°")
        self.wind_from.setToolTip(tr("Clockwise from north: 270 is a wind from the west."))
        self.duration = widgets.number_box(Timing.duration, 10, Timing.declared()["duration"].high, " min")
        self.find = desk.when_idle(widgets.button(tr("Which blocks?"), self._find))
        self.simulate = desk.when_idle(widgets.button(tr("How many engines?"), self._simulate))
        self.start = desk.when_idle(widgets.PickButton(tr("Play a fire"), desk.canvas))
        self.start.setToolTip(tr("Press this, then click a building. Nobody fights the fire."))
        self.start.picked.connect(self._ignite)
        self.blocks, self.engines = Answer(desk, "potential/blocks"), Answer(desk, "burn/buildings")
        self.listing = Listing(desk, "potential/blocks", (tr("Worst blocks"), tr("Buildings lost")), _blocks)
        self.player = Player(desk, city.area_unit)
        wind = widgets.row(self.speed, self.speed_unit, QtWidgets.QLabel(tr("from")), self.wind_from)
        self.page = widgets.page(
            widgets.rows(
                (tr("Wind"), wind), (tr("Follow fires for"), widgets.row(self.duration, self.start))
            ),
            widgets.row(self.find, self.simulate),
            *(self.player, self.engines, self.blocks, self.listing),
            grows=self.listing,
        )

    def remembered(self) -> dict[str, Any]:
        return {
            f"fire/{name}": getattr(self, name) for name in ("speed", "speed_unit", "wind_from", "duration")
        }

    def labels(self) -> dict[str, str]:
        wind = dict.fromkeys(("WIND_SPEED", "WIND_FROM"), tr("Wind"))
        return {**wind, "DURATION": tr("Follow fires for"), "IGNITIONS": tr("Play a fire")}

    def _wind(self) -> str:
        return tr("{:g} {} from {:g}°").format(
            self.speed.value(), self.speed_unit.currentText(), self.wind_from.value()
        )

    def _parameters(self) -> dict[str, Any]:
        return {
            **self._city.parameters(),
            "WIND_SPEED": self.speed.value() * WIND_MS[self.speed_unit.currentText()],
            "WIND_FROM": self.wind_from.value(),
            "DURATION": self.duration.value(),
        }

    def _begin(self, title: str) -> Any:
        missing = "" if widgets.layer_id(self._city.buildings) else tr("Choose the buildings under City.")
        return self._desk.begin(missing, title.replace("/", ""))

    def _find(self) -> None:
        wind = self._wind()
        title = tr("Fire potential, wind {}").format(wind)

        def load(found: Results) -> None:
            layers = [
                ("blocks", tr("By block"), found["OUTPUT_BLOCKS"]),
                ("buildings", tr("By building"), found["OUTPUT"]),
            ]
            groups.load("potential", title, layers)
            self._city.hide_inputs()
            self._desk.frame(
                groups.find("potential/blocks" if found["BLOCKS"] else "potential/buildings"), "fire_size"
            )
            self.blocks.give(tr("Wind {}. {}.").format(wind, found["HEADLINE"]), found["OUTPUT_REPORT"])

        if folder := self._begin(title):
            files = {
                "OUTPUT": "buildings.gpkg",
                "OUTPUT_BLOCKS": "blocks.gpkg",
                "OUTPUT_REPORT": "report.html",
            }
            wanted = self._parameters() | {name: folder / file for name, file in files.items()}
            self._desk.jobs.run("firepotential", wanted, load, "potential")

    def _simulate(self) -> None:
        buildings, wind = groups.layer_id("result/buildings"), self._wind()
        if not (buildings and widgets.layer_id(self._city.stations)):
            self._desk.status.complain(
                tr("Choose buildings and fire stations under City, and run an earthquake.")
            )
            return
        known, basis = self._known_fires()

        def load(found: Results) -> None:
            title = tr("Chance of burning: {}").format(folders.short(forecast.current()["EVENT"]))
            groups.load("burn", title, [("buildings", title, found["OUTPUT_BUILDINGS"])])
            self._desk.frame(groups.find("result/tracts"), "exp_ign")
            text = tr("{} Wind {}; firefighting rests on assumptions.").format(found["HEADLINE"], wind)
            text = " ".join(filter(None, [fires_left_out(), basis, text]))
            self.engines.give(text, found["OUTPUT_REPORT"])

        if folder := self._desk.begin(
            "", tr("Engines, wind {}").format(wind).replace("/", ""), forecast.folder()
        ):
            files = {"OUTPUT_BUILDINGS": folder / "buildings.gpkg", "OUTPUT_REPORT": folder / "report.html"}
            # Census streets do not say which junctions connect, and the buildings carry their tracts.
            layers = {
                "BUILDINGS": buildings,
                "ROADS": None,
                "TRACTS": None,
                "TRACT_ID": None,
                "POPULATION": None,
            }
            self._desk.jobs.run("firesimulation", self._parameters() | layers | known | files, load, "burn")

    def _known_fires(self) -> tuple[dict[str, Any], str]:
        """The reports, and a few words on them. Only fires with a place can be simulated."""
        marks, count = reported.marked(), round(self._reports.count.value())
        if self._reports.all_marked():
            known = {
                "KNOWN_FIRES": reported.points(tr("the marked fires"), marks),
                "ELAPSED": self._reports.elapsed.value(),
            }
            return known, tr("With the {} marked fires and those to come:").format(count)
        unmarked = tr("Without the {} reported fires, as not all are marked:").format(count)
        return {}, unmarked if count else ""

    def _ignite(self, longitude: float, latitude: float) -> None:
        title = tr("One fire, wind {}").format(self._wind())

        def load(fire: Results) -> None:
            self._city.hide_inputs()
            self.player.load(title, fire)

        if folder := self._begin(title):
            wanted = {
                "IGNITIONS": reported.points(tr("the click"), [[longitude, latitude]]),
                "TIME_STEP": max(round(self.duration.value() / _FRAMES), 1),
                **{
                    f"OUTPUT_{name.upper()}": folder / f"{name}.gpkg"
                    for name in ("perimeters", "origins", "outlines")
                },
            }
            self._desk.jobs.run("firespread", self._parameters() | wanted, load, "fire")


def fires_left_out() -> str:
    """The forecast makes up the buildings that the layer lacks, but no fire can be simulated in them."""
    held = (
        groups.find("result/buildings").aggregate(QgsAggregateCalculator.Aggregate.Sum, "p_ig_bldg")[0] or 0
    )
    expected = forecast.current()["EXPECTED_IGNITIONS"]
    words = tr("Too low: the buildings hold only {:.0%} of the forecast's fires.")
    return words.format(held / expected) if held < _HELD * expected else ""


def _blocks(layer: Any) -> list[Row]:
    rows = sorted(rows_of(layer, "block", "place", "fire_size"), key=lambda row: row[1])[:LISTED]
    return [([at], [place or tr("Block {}").format(block), rough(size)]) for at, block, place, size in rows]
