"""What every report must say, whichever tool wrote it."""

import re
from html import unescape

import numpy as np
import pytest
from qgis.core import QgsExpression, QgsExpressionContext, QgsProcessingContext, QgsProject

from quakefire.algorithms.base.outputs import Styler
from quakefire.core.base.legend import chance_text
from quakefire.core.base.notices import Notices
from quakefire.core.base.table import Table, objects
from quakefire.core.features.ignition.legend import TRACT_IGNITION
from quakefire.core.features.response.spread_sheets import spread_sheets
from quakefire.core.inputs.places import Gazetteer
from quakefire.core.report.event import area_name
from quakefire.core.report.page import money_text
from quakefire.core.spatial.shapes import Shapes
from quakefire.layers.city import plain_style
from quakefire.layers.styles import classed

from support import streets, village
from support.qgis import column, layer, opened, read, save

EARTHQUAKE = {"eq_name": ["M 6.9 · Test Fault"] * 2, "eq_time": ["1989-10-18T00:04:15Z"] * 2}
AROUND = ("PLACES", "ROADS")


def words(html):
    return unescape(re.sub(r"(?s)<(script|style|svg).*?</\1>|<[^>]+>", " ", html)).replace("\xa0", " ")


def legend_of(output):
    result = opened(output)  # its renderer dies with it
    return [item.label() for item in result.renderer().legendSymbolItems()]


@pytest.fixture(scope="module")
def made(run, tmp_path_factory):
    """The folder of the village's results, each with its report."""
    folder = tmp_path_factory.mktemp("reports")
    spots = [village.point(tract, 0.5 + 0.006 * n) for tract in (0, 1) for n in range(8)]
    houses = layer(spots, name="houses", value=[400_000.0] * 16)
    stations = layer([village.point(0, 0.2)], name="stations", address=["12 Alder St"], engines=[1])
    fire = layer(spots[:1], name="fires", address=["3 Birch St"])

    def report(algorithm, **given):
        around = dict(zip(AROUND, (streets.places(), streets.roads())))
        return run(algorithm, **{**around, **given}, OUTPUT_REPORT=folder / f"{algorithm}.html")

    for name, scale in (("first", 0.8), ("second", 1)):
        tracts = village.tracts(pga_g=scale * village.PGA, city=["Alderton"] * 2, **EARTHQUAKE)
        outputs = {
            "OUTPUT_TRACTS": folder / f"{name}.gpkg",
            "OUTPUT_BUILDINGS": folder / f"{name}_houses.gpkg",
        }
        report("ignitionrisk", TRACTS=tracts, BUILDINGS=houses, **outputs)
    tracts, houses = outputs.values()
    report("updateforecast", TRACTS=tracts, FIRES=fire, ELAPSED=45, OUTPUT=folder / "update.gpkg")
    report("compareruns", BEFORE=folder / "first.gpkg", AFTER=tracts, OUTPUT=folder / "change.gpkg")
    report("simulateignitions", TRACTS=tracts, ZONES=streets.places(), RUNS=50)
    wind = {"WIND_SPEED": 10, "WIND_UNIT": 2, "RUNS": 10, "BUILDINGS": houses}
    report("firepotential", **wind, OUTPUT=folder / "potential.gpkg")
    report(
        "firesimulation",
        **wind,
        TRACTS=tracts,
        STATIONS=stations,
        KNOWN_FIRES=fire,
        BUILDING_VALUE="value",
        CURRENCY="NZD",
        AID_MINUTES=0,
        OUTPUT_BUILDINGS=folder / "burned.gpkg",
        OUTPUT_STATIONS=folder / "stations.gpkg",
    )
    return folder


@pytest.mark.parametrize(
    "tool",
    ["ignitionrisk", "updateforecast", "compareruns", "simulateignitions", "firepotential", "firesimulation"],
)
def test_a_report_names_its_subject_has_a_live_map_and_one_form_of_chance(made, tool):
    html = (made / f"{tool}.html").read_text("utf-8")
    top = words(re.search(r'(?s)<p class="sub">.*?</p>', html)[0])
    assert re.search(r"Alderton · M 6.9 · Test Fault · 1989-10-1\d .*Report made 20", top)
    assert html.count('<div class="map">') == html.count("liveMap(document.currentScript") == 1
    assert 'class="street"' in html
    assert not re.search(r"\b1 (run )?in \d", words(html))
    assert html.count(">Rank<") <= 1


def test_the_change_page_names_both_runs_and_gives_the_rise(made):
    text = words((made / "compareruns.html").read_text("utf-8"))
    before, after = (sum(column(made / f"{name}.gpkg", "exp_ign")) for name in ("first", "second"))
    assert f"Up {after / before - 1:.0%}, from {before:#.2g} to {after:#.2g} expected fires" in text
    assert re.search(r"(?s)Earlier run.*layer 'first'.*Later run.*layer 'second'", text)


def test_the_engines_page_says_where_and_gives_each_figure_its_unit(made):
    html = (made / "firesimulation.html").read_text("utf-8")
    text = words(html)
    assert re.search(r"marked A on the map: Marina, near Chestnut St and Fillmore St", text)
    assert "Wind 36 km/h" in text
    assert "Losses within 4 hours of each fire's start" in text
    assert re.search(r"Value lost\s+With suppression\s+NZD \d", text)
    assert "12 Alder St\\nIt has 1 engine" in html


def test_the_simulations_stations_are_labeled_with_their_extra_engines(made):
    stations, context = opened(made / "stations.gpkg"), QgsExpressionContext()
    feature = next(stations.getFeatures())
    feature["extra"] = 3
    context.setFeature(feature)
    assert stations.labelsEnabled()
    assert QgsExpression(stations.labeling().settings().fieldName).evaluate(context) == "12 Alder St +3"


def test_a_reported_fire_is_shown_as_reported(made):
    flags = read(made / "burned.gpkg")["flags"]
    assert ["reported_fire" in (text or "") for text in flags] == [True] + [False] * 15
    assert legend_of(made / "burned.gpkg")[0] == "Reported fire"
    columns = {"p_burn": np.array([1, 1, 0.3, 0.1]), "flags": objects(["reported_fire", "", "", ""])}
    table = Table.of("houses", columns, Shapes.points(np.array([[0, 0], [0.0015, 0], [0.01, 0], [0.02, 0]])))
    (sheet,) = spread_sheets(table, Gazetteer(), "", Notices())
    assert [entry.detail for entry in sheet.entries] == ["Chance of burning 30%", "Chance of burning 10%"]
    assert "1 building with a reported fire" in sheet.figures[-1]


def test_a_strong_earthquakes_layer_has_fitted_classes(run, demo, tmp_path):
    run(
        "ignitionrisk",
        SHAKEMAP=demo / "shape.zip",
        TRACTS=demo / "tracts.gpkg",
        PGA_SCALE=2,
        OUTPUT_TRACTS=tmp_path / "strong.gpkg",
    )
    chances = np.array(column(tmp_path / "strong.gpkg", "p_ig_tr"), float)
    lowest_of_top_class = float(legend_of(tmp_path / "strong.gpkg")[0].removesuffix("% or more")) / 100
    assert np.mean(chances >= 0.3) > 1 / 3
    assert 0 < np.mean(chances >= lowest_of_top_class) < 1 / 3


def test_tracts_are_loaded_under_labeled_stations_and_streets_but_over_an_older_result(processing, tmp_path):
    project, context = QgsProject(), QgsProcessingContext()
    context.setProject(project)
    stations = opened(save(layer([village.point(0)], name="stations"), tmp_path / "stations.gpkg"))
    roads, older, newer = (
        streets.roads(),
        village.tracts(p_ig_tr=[0.1, 0.2]),
        village.tracts(p_ig_tr=[0.3, 0.4]),
    )
    plain_style("stations")(stations)
    style = classed(TRACT_IGNITION, backdrop=True)
    style(older)
    for one in (older, roads, stations, newer):
        project.addMapLayer(one, False)
        project.layerTreeRoot().insertLayer(0, one)
    Styler(style, backdrop=True).postProcessLayer(newer, context, None)
    assert [node.layer() for node in project.layerTreeRoot().children()] == [stations, roads, newer, older]
    assert stations.labelsEnabled()


@pytest.mark.parametrize(
    ("cities", "name"),
    [
        (["Berkeley"] * 40 + ["Albany"], "Berkeley"),
        (["Albany", "Berkeley", "Berkeley"], "Berkeley and Albany"),
        (["Oakland", "Oakland", "Albany", "Berkeley"], "Oakland and 2 other places"),
        (["", "06001"], ""),
    ],
)
def test_an_area_is_named_by_its_cities(cities, name):
    assert area_name(Table.of("tracts", {"city": objects(cities)})) == name


def test_chances_and_money_in_words():
    chances = [0, 3e-5, 0.0423, 0.354, 0.99, 0.996, np.nan]
    assert list(map(chance_text, chances)) == ["none", "0.003%", "4.2%", "35%", "99%", "over 99%", "unknown"]
    amounts = [(0, "$"), (2.5, "€"), (48_049, "NZD"), (999_800, "$"), (1.25e9, "$")]
    written = [money_text(*one).replace("\xa0", " ") for one in amounts]
    assert written == ["$0", "€2.50", "NZD 48,000", "$1.00 million", "$1.25 billion"]
