import re

import geopandas
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from qgis.core import QgsProcessingException
from shapely.geometry import LineString, Point, Polygon
from shapely.ops import unary_union

from quakefire import api
from quakefire.core.spatial import geometry
from quakefire.core.spatial.junctions import junctions
from quakefire.core.spatial.shapes import LINE, POLYGON, Shapes

from support import streets, village
from support.data import real
from support.qgis import MEMORY, layer, read, reprojected
from support.streets import WORDS, across, down, line, span
from support.village import EXPECTED, place, point


@pytest.fixture
def named(run, tmp_path):
    def call(tracts=None, **parameters):
        outputs = {"OUTPUT_TRACTS": MEMORY, "OUTPUT_BUILDINGS": MEMORY, "OUTPUT_REPORT": tmp_path / "r.html"}
        result = run(
            "ignitionrisk", TRACTS=tracts or village.tracts(pga_g=village.PGA), **outputs, **parameters
        )
        result.words = read(result["OUTPUT_TRACTS"]).get("place")
        result.report = (tmp_path / "r.html").read_text("utf-8")
        return result

    return call


def ranking(report):
    """Each place's fires, in the table's order."""
    table = report.partition("Totals by place")[2].partition("</table>")[0]
    rows = [re.findall(r"<td[^>]*>(.*?)</td>", row) for row in table.split("<tr>")[2:]]
    return {row[0]: row[1] for row in rows}


def test_tracts_and_buildings_are_named_in_any_crs(named):
    buildings = layer([point(1, 0.55, 0.45), point(0, 0.1, 0.52), point(0, 0.1, 0.1), None], sqft=[1500] * 4)
    around = {
        "PLACES": reprojected(streets.places(), "EPSG:3857"),
        "ROADS": reprojected(streets.roads(), "EPSG:2227"),
    }
    result = named(BUILDINGS=buildings, **around)
    assert result.words == WORDS
    assert read(result["OUTPUT_BUILDINGS"])["place"] == [WORDS[1], "Marina, near Chestnut St", "Marina", None]
    assert re.search(f"{WORDS[1]}.{{0,40}}{village.IDS[1]}", result.report)


def test_each_layer_gives_its_own_half(named):
    assert named(PLACES=streets.places()).words == ["Marina", "Russian Hill"]
    assert named(ROADS=streets.roads()).words[0] == "Near Chestnut St and Fillmore St"
    assert named().words is None


def test_freeways_route_numbers_and_second_names_make_no_corner(named):
    roads = layer(
        [across(0.5), across(0.5), across(0.5), down(0, 0.5), down(0, 0.45), down(0, 0.6), down(0, 0.55)],
        name="streets",
        FULLNAME=["US Hwy 101", "Lombard St", "Lombard St", "I- 80", None, "Scott St", "Filbert Steps"],
        MTFCC=["S1200", "S1200", "S1200", "S1100", "S1400", "S1400", "S1720"],
    )
    assert named(ROADS=roads).words[0] == "Near Lombard St and Scott St"


def test_a_side_street_that_stops_just_short_makes_a_corner(named):
    roads = layer([across(0.5), line(place(0, 0.5, 0), place(0, 0.5, 0.499))], street=["A St", "B St"])
    assert named(ROADS=roads).words[0] == "Near A St and B St"


def test_a_tract_is_where_most_of_it_lies_unless_its_people_live_elsewhere(named):
    places = layer([span(0, 0.3), span(0.3, 1.2)], NAME=["Town", "Hills"])
    assert named(PLACES=places).words == ["Hills", "East of Hills"]
    (lon, lat), nowhere = place(0, 0.1), -999.0
    settled = village.tracts(pga_g=village.PGA, pop_lon=[lon, nowhere], pop_lat=[lat, nowhere])
    assert named(settled, PLACES=places).words == ["Town", "East of Hills"]
    mostly_water = village.tracts(pga_g=village.PGA, ALAND=[village.KM2 * 1e6, village.KM2 * 0.25e6])
    assert named(mostly_water, PLACES=places).words == ["Hills", "Hills"]


def test_a_neighbourhood_names_the_tract_and_its_city_is_ranked(named):
    places = layer([span(-1, 1), span(0, 0.9), span(1, 3)], NAME=["Albany", "Solano", "Berkeley"])
    result = named(PLACES=places)
    assert result.words == ["Solano", "Berkeley"]
    assert list(ranking(result.report)) == ["Berkeley", "Albany"]
    assert [float(fires) for fires in ranking(result.report).values()] == approx(EXPECTED[::-1], rel=0.05)


def test_two_cities_of_one_name_are_ranked_apart_and_unknown_is_not_zero(named):
    places = layer([span(0, 1), span(1, 2)], NAME=["Bayview"] * 2, GEOID=["0604470", "0604478"])
    found = ranking(named(village.tracts(pga_g=[0.3, None]), PLACES=places).report)
    assert list(found) == ["Bayview (0604470)", "1 other place"]
    assert found["1 other place"] == "unknown"


def test_the_tracts_own_city_stands_in_but_a_code_does_not(named):
    result = named(village.tracts(pga_g=village.PGA, city=["Albany", "Berkeley"]))
    assert (result.words, list(ranking(result.report))) == (["Albany", "Berkeley"], ["Berkeley", "Albany"])
    assert named(village.tracts(pga_g=village.PGA, city=["00674", "06000"])).words is None


def test_layers_that_cannot_name_anything_say_so(named):
    with pytest.raises(QgsProcessingException, match="PLACE_NAME"):
        named(PLACES=layer([span(0, 1)], code=[1]))
    assert "ROAD_NAME" in named(ROADS=layer([across(0.5), down(0, 0.5)], lanes=[2, 2])).log
    elsewhere = named(PLACES=layer([span(50, 51)], NAME=["Far"]))
    assert elsewhere.words == [None, None]
    assert "No named place or street" in elsewhere.log


def test_a_name_stays_text_in_the_report(named):
    report = named(PLACES=streets.places(["</script><img src=x>", "A & B"])).report
    assert "<img" not in report
    assert report.count("</script>") == report.count("<script")


@given(st.integers(0, 10_000))
def test_junctions_are_those_that_shapely_finds(seed):
    ends = np.random.default_rng(seed).uniform(0, 1000, (8, 2, 2))
    xy, pairs = junctions(Shapes.simple(ends, LINE), np.arange(8))
    lines, angles = [LineString(one) for one in ends], np.arctan2(*(ends[:, 1] - ends[:, 0]).T)
    for at, (a, b) in zip(xy, pairs):
        assert max(lines[a].distance(Point(at)), lines[b].distance(Point(at))) <= 4.001
    for a, b in zip(*np.triu_indices(8, 1)):
        if lines[a].intersects(lines[b]) and abs(np.sin(angles[a] - angles[b])) > 0.35:
            assert [a, b] in pairs.tolist()


@given(st.integers(0, 10_000))
def test_the_point_that_marks_a_polygon_is_inside_it(seed):
    rng = np.random.default_rng(seed)
    turn, outer = np.linspace(0, rng.uniform(1, 6), 12), rng.uniform(1.1, 3, 12)
    crescent = np.concatenate(
        [outer * np.exp(1j * turn), rng.uniform(0.01, 1) * np.exp(1j * turn[::-1]), outer[:1]]
    )
    ring = np.column_stack([crescent.real, crescent.imag])
    assert Polygon(ring).contains(Point(geometry.points_within(Shapes.simple([ring], POLYGON))[0]))


def test_san_franciscos_corners_are_in_their_tracts():
    census = "census_mirror/geo/tiger"
    tracts = geopandas.read_file(real(f"{census}/GENZ2020/shp/cb_2020_06_tract_500k.zip"))
    tracts = tracts[tracts["GEOID"].str.match("06075012")].assign(population=3000, pga_g=0.3)
    roads = geopandas.read_file(
        real(f"{census}/TIGER2020/ROADS/tl_2020_06075_roads.zip"), mask=unary_union(list(tracts.geometry))
    )
    result = api.ignition_risk(tracts, places=real("areas/sf_neighborhoods.geojson"), roads=roads).tracts
    assert result["place"].is_unique
    assert result.set_index("GEOID")["place"]["06075012601"].startswith("Marina, near ")
    for words, outline in zip(result["place"], result.geometry):
        one, other = (
            unary_union(list(roads.geometry[roads["FULLNAME"] == name]))
            for name in words.split(", near ")[1].split(" and ")
        )
        assert one.buffer(5e-5).intersection(other).distance(outline) < 1e-4


def test_a_later_step_keeps_the_words_and_draws_the_streets(named, run, tmp_path):
    tracts = named(village.tracts(pga_g=village.PGA, city=["Alder"] * 2), PLACES=streets.places())[
        "OUTPUT_TRACTS"
    ]
    path = tmp_path / "update.html"
    run("updateforecast", TRACTS=tracts, REPORTED=0, ELAPSED=10, ROADS=streets.roads(), OUTPUT_REPORT=path)
    assert f"<td>{WORDS[1]}<div" in path.read_text("utf-8")
    assert ">Polk St</text>" in path.read_text("utf-8")
