"""Files with the traits of a fire department's own, in `cases/`. Their values are made up.

The town has 4 fires, and 3 stations with 4 engines. A folder's `control` file is the clean twin of the others.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from quakefire import api
from quakefire.core.base.errors import InputError
from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import Notices
from quakefire.core.base.table import Table
from quakefire.core.inputs.buildings.reader import read_buildings
from quakefire.core.inputs.buildings.record import Need
from quakefire.core.inputs.buildings.settings import BuildingFields
from quakefire.core.inputs.pipes import ALA, MaterialFields, read_materials
from quakefire.core.inputs.status import in_use
from quakefire.core.inputs.winds import WindSettings, read_winds
from quakefire.core.spatial.coordinates import shapes_of, with_points

from support import data
from support.qgis import MEMORY, box, column, layer, read

pytestmark = pytest.mark.filterwarnings("ignore::quakefire.api.frames.QuakeFireWarning")


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    return Path(shutil.copytree(Path(__file__).with_name("cases"), tmp_path_factory.mktemp("x") / "cases"))


@pytest.fixture(scope="module")
def forecast(run, cases):
    path = cases / "forecast.gpkg"
    run("ignitionrisk", TRACTS=cases / "town/tracts.geojson", PGA_FIELD="pga_g", OUTPUT_TRACTS=path)
    return path


@pytest.fixture
def update(run, cases, forecast):
    def call(name, **more):
        return run("updateforecast", TRACTS=forecast, FIRES=cases / name, ELAPSED=180, **more)

    return call


@pytest.fixture
def spread(run, cases):
    def call(buildings="town/houses.geojson", fires="town/fires.csv", **more):
        layers = {"BUILDINGS": cases / buildings, "IGNITIONS": cases / fires}
        return run("firespread", **layers, SPREAD_MODEL=0, DURATION=40, OUTPUT=cases / "burned.gpkg", **more)

    return call


@pytest.fixture
def simulate(run, cases):
    def call(**layers):
        layers = {"KNOWN_FIRES": "town/fires.csv", "STATIONS": "town/stations.csv", **layers}
        given = {name: cases / value if "/" in value else value for name, value in layers.items()}
        return run(
            "firesimulation", BUILDINGS=cases / "town/houses.geojson", RUNS=10, SPREAD_MODEL=0, **given
        )

    return call


@pytest.fixture
def districts(run, cases, forecast):
    def call(name, **more):
        results = run("zonesummary", TRACTS=forecast, ZONES=cases / name, OUTPUT=MEMORY, **more)
        fires = column(results["OUTPUT"], "exp_ign")
        results.fires = fires[fires > 0]
        return results

    return call


def expected(run, **parameters):
    return run("ignitionrisk", PGA_FIELD="pga_g", **parameters)["EXPECTED_IGNITIONS"]


def table_of(path):
    return api.frames.read(path, "table", Notices()).table


@pytest.mark.parametrize(
    ("name", "fires", "said"),
    [
        ("fires-row-per-unit/log.csv", 4, "are 4 incidents"),
        ("fires-other-calls/words.csv", 4, "5 calls left out as not a structure fire"),
        ("fires-before-the-quake/log.csv", 4, "field 'received'"),
        ("fires-no-place/zero.csv", 5, "1 fire with no place"),
        ("fires-none-yet/log.csv", 0, "gives 0 fires"),
        ("place-columns/fires-xy.csv", 4, ""),
        ("place-columns/fires-pair.csv", 4, ""),
        ("place-columns/fires-wkt.csv", 4, ""),
        ("several-layers/control.kmz", 4, ""),
    ],
)
def test_a_log_gives_its_distinct_structure_fires(update, cases, forecast, name, fires, said):
    results = update(name)
    assert results["COUNTED"] == fires and said in results.log
    assert ("no place" in results.log) == ("no-place" in name)
    assert api.update_forecast(forecast, fires=cases / name, elapsed=180).counted == fires


def test_the_earthquakes_time_leaves_out_earlier_calls(update):
    results = update("fires-before-the-quake/log.csv", EVENT_TIME="2026-03-05T01:04Z", TIME_ZONE="-08:00")
    assert results["COUNTED"] == 4 and "4 calls left out as before the earthquake" in results.log


@pytest.mark.parametrize("name", ["fires-row-per-unit/log.csv", "fires-other-calls/words.csv"])
def test_the_simulation_counts_a_log_as_the_update_does(simulate, name):
    assert simulate(KNOWN_FIRES=name)["MEAN_IGNITIONS"] == 4


def test_clock_times_start_fires_as_minutes_do(spread):
    by_clock = spread(fires="fires-clock-times/log.csv", EVENT_TIME="2026-03-04 17:10")
    assert by_clock["BURNED"] == spread(fires="fires-clock-times/control.csv")["BURNED"] == 21
    assert "field 'received': it holds clock times" in spread(fires="fires-clock-times/log.csv").log


@pytest.mark.parametrize(
    ("name", "control", "burned"),
    [
        ("place-columns/houses-wkt.csv", "town/houses.geojson", 108),
        ("outline-beside-point/buildings.csv", "outline-beside-point/control.geojson", 57),
    ],
)
def test_outlines_in_a_column_are_footprints(spread, name, control, burned):
    assert spread(name)["BURNED"] == spread(control)["BURNED"] == burned


def test_projected_coordinates_ask_for_their_crs(spread, cases):
    (cases / "feet.csv").write_text("X,Y\n5997000.5,2105000.5\n")
    with pytest.raises(QgsProcessingException, match=r"'X' and 'Y'.*CRS"):
        spread(fires="feet.csv")


@pytest.mark.parametrize(
    ("name", "rows", "dimension"), [("hydrants", 6574, 0), ("transmission_mains", 2953, 1)]
)
def test_geojson_in_a_column(name, rows, dimension):
    table, notices = table_of(data.real(f"water/vancouver_{name}.csv")), Notices()
    # One of the mains is drawn as a point, which must not stop a run.
    assert (shapes_of(table, Notices(), dimension).dimension == dimension).sum() == rows
    assert table.shapes.extent() == approx((-123.22, 49.2, -123.02, 49.3), abs=0.05)
    assert in_use(table, notices, "row").all() and not notices.texts("warning")


def test_a_collection_of_a_point_and_an_outline_is_its_outline(run, cases):
    folder = cases / "geometry-collections"
    layers = {"TRACTS": folder / "tract.geojson", "BUILDINGS": folder / "buildings.geojson"}
    fires = expected(run, **layers, OUTPUT_BUILDINGS=cases / "collections.gpkg")
    assert fires == approx(0.184, abs=5e-4) and len(read(cases / "collections.gpkg")["p_ig_bldg"]) == 30


def test_a_file_with_several_layers_lists_them(update, cases, forecast):
    with pytest.raises(InputError, match="'Battalion 1', 'Battalion 2'"):
        api.update_forecast(forecast, fires=cases / "several-layers/fires.kmz", elapsed=180)
    with pytest.raises(QgsProcessingException, match="'Battalion 1', 'Battalion 2'"):
        update("several-layers/fires.kmz")


def test_a_file_with_several_layers_gives_the_one_for_the_role(run, cases):
    city, tracts = cases / "city.gpkg", api.frames.read(cases / "town/tracts.geojson", "t", Notices()).frame
    tracts.iloc[:1].to_file(city, layer="boundary")
    tracts.to_file(city, layer="Census_Tracts_2020")
    right = expected(run, TRACTS=cases / "town/tracts.geojson")
    assert expected(run, TRACTS=city) == approx(right)
    assert api.ignition_risk(city, pga_field="pga_g").expected_ignitions == approx(right)
    with pytest.raises(InputError, match="'boundary', 'Census_Tracts_2020'"):
        api.ignition_risk(city, buildings=city, pga_field="pga_g")


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("place-columns/stations-xy.csv", ""),
        ("stray-point/one.csv", "row 5"),
        ("stations-not-stations/list.csv", "'CLOSED'"),
        ("stations-row-per-unit/units.csv", "a row for each unit"),
        ("stations-as-outlines/outlines.geojson", ""),
        ("stations-as-outlines/mixed.geojson", ""),
        ("other-code-pages/shift-jis.csv", "Shift-JIS"),
    ],
)
def test_three_stations_give_three_districts(districts, name, said):
    results = districts(name)
    assert results.fires == approx(districts("town/stations.csv").fires, rel=1e-3) and said in results.log
    assert len(results.fires) == 3 and results.fires.sum() == approx(5.547, abs=5e-4)


def test_japanese_names_survive(districts):
    assert read(districts("other-code-pages/shift-jis.csv")["OUTPUT"])["zone_name"][1] == "東消防署"


@pytest.mark.parametrize(
    ("name", "more", "engines"),
    [
        ("stations-row-per-unit/units.csv", {}, 4),
        ("stations-company-numbers/named.csv", {"ENGINES": "ENGINE"}, 3),
        ("stations-not-stations/list.csv", {}, 3),
        ("stations-as-outlines/mixed.geojson", {}, 3),
        ("stray-point/one.csv", {}, 4),
    ],
)
def test_the_engines_of_a_station_list(simulate, name, more, engines):
    assert f"{engines} engines at 3 stations" in simulate(STATIONS=name, **more).log


@pytest.mark.parametrize(
    "name",
    [
        "wind-unit-elsewhere/unit-row.csv",
        "wind-records/asos.csv",
        "wind-records/rose.csv",
        "unreadable-format/winds.psv",
    ],
)
def test_winds_in_any_form_are_those_of_the_control(simulate, cases, name):
    notices = Notices()
    winds, chance = read_winds(table_of(cases / name), WindSettings(), notices)
    found = np.array(sorted((wind.speed_ms, wind.from_deg, p) for wind, p in zip(winds, chance)))
    assert found[:, 0] == approx(np.array([0, 8, 15, 28]) * 0.44704, abs=0.01)
    assert found[1:, 1] == approx([270, 40, 90], abs=5) and found[:, 2] == approx([0.2, 0.45, 0.25, 0.1])
    assert len(notices.texts("warning")) == ("asos" in name)  # one of its records is missing
    assert "4 winds" in simulate(WIND_TABLE=name).log


@pytest.mark.parametrize(
    ("name", "breaks"),
    [
        ("pipes-out-of-use/mains.geojson", 0.22),
        ("pipe-dates-again/cut-name.geojson", 0.46),
        ("pipe-domains/mains.gdb.zip", 0.22),
    ],
)
def test_pipes_break_as_their_clean_twins_do(run, cases, name, breaks):
    def damage(path):
        pipes = run("gasdamage", PIPES=path, PGV_FIELD="pgv_cms", OUTPUT=MEMORY)["OUTPUT"]
        return np.nansum(column(pipes, "p_break"))

    assert damage(cases / name) == approx(damage((cases / name).with_name("control.geojson")), rel=2e-3)
    assert damage(cases / name) == approx(breaks, abs=0.005)


def test_the_api_decodes_the_materials_too(cases):
    def materials(name):
        table = table_of(cases / "pipe-domains" / name)
        return read_materials(table, MaterialFields(), ALA, Flags(table), Notices()).names.tolist()

    assert materials("mains.gdb.zip") == materials("control.geojson")


def test_a_roll_counts_each_parcels_latest_year(run, cases):
    folder = cases / "roll-years"
    roll, control = (
        expected(run, TRACTS=folder / "tract.geojson", BUILDINGS=folder / name)
        for name in ("roll.csv", "control.csv")
    )
    assert roll == approx(control) and roll == approx(0.425, abs=5e-4)


@pytest.mark.parametrize("start", ["58", "06"])
def test_ids_of_twelve_digits_abroad_are_no_block_groups(run, cases, start):
    path = cases / f"zones{start}.geojson"
    path.write_text((cases / "foreign-ids/twelve-digits.geojson").read_text().replace('"58', f'"{start}'))
    assert expected(run, TRACTS=path, TRACT_ID="SEZ") == approx(6.451, abs=5e-4)


def test_a_raster_of_spectral_acceleration_is_refused(run, cases):
    folder = cases / "another-measure"
    with pytest.raises(QgsProcessingException, match="not peak ground acceleration"):
        run("arealmean", INPUT=folder / "site.geojson", PGA_LAYER=folder / "SA(0.3).tif", OUTPUT=MEMORY)


def test_a_street_name_in_pieces_is_put_together(run, cases):
    def places(name):
        roads = cases / "street-name-pieces" / name
        tracts = cases / "town/tracts.geojson"
        results = run("ignitionrisk", TRACTS=tracts, PGA_FIELD="pga_g", ROADS=roads, OUTPUT_TRACTS=MEMORY)
        return read(results["OUTPUT_TRACTS"])["place"]

    assert places("pieces.geojson") == places("control.geojson")
    assert "Near E 1ST AVE and N 1ST ST" in places("pieces.geojson")


@pytest.mark.parametrize("field", ["above_ground_sqft", "plant_sqft", "SQFT_SUM2"])
def test_part_of_a_word_is_no_unit(field):
    table = Table.of("houses", {field: [1800.0, 2400], "stories": [2, 3]})
    buildings = read_buildings(table, BuildingFields(building_area=field), Notices(), Need.FLOOR_AREA)
    assert buildings.floor.total_ft2.tolist() == [1800, 2400]


def test_houses_that_share_a_rounded_point_are_separate():
    columns = {"lon": [-122.451] * 3 + [-122.452] * 2, "lat": [37.762] * 5, "sqft": [1500.0] * 5}
    notices = Notices()
    buildings = read_buildings(
        with_points(Table.of("houses", columns)), BuildingFields(), notices, Need.FLOOR_AREA
    )
    assert buildings.share.sum() == 5 and buildings.floor.total_ft2.sum() == 7500
    assert "rounded" in notices.texts("warning")[0]


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize(
    "others", [[], [box(179.995, 52, 179.9952, 52.0001), box(-179.995, 52, -179.9948, 52.0001)]]
)
def test_footprints_across_the_antimeridian_are_in_their_tract(run, split, others):
    def across(half_width, south, north):
        if not split:
            return box(180 - half_width, south, half_width - 180, north)
        halves = (box(180 - half_width, south, 180, north), box(-180, south, half_width - 180, north))
        return f"MULTIPOLYGON ({', '.join(half.removeprefix('POLYGON ') for half in halves)})"

    tracts = layer([across(0.01, 51.99, 52.01)], GEOID=["02016000100"], population=[900], pga_g=[0.5])
    houses = layer([across(0.0001, 52, 52.0001), *others], stories=[1] * (1 + len(others)))
    results = run("ignitionrisk", TRACTS=tracts, BUILDINGS=houses, PGA_FIELD="pga_g", OUTPUT_BUILDINGS=MEMORY)
    assert set(read(results["OUTPUT_BUILDINGS"])["tract_id"]) == {"02016000100"}


@pytest.mark.parametrize(
    ("name", "format_name"), [("lines-of-geojson/part-0.csv.gz", "GeoJSON"), ("b.parquet", "Parquet")]
)
def test_a_format_that_cannot_be_read_is_named(spread, cases, name, format_name):
    (cases / "b.parquet").write_bytes(b"PAR1" + bytes(20))
    with pytest.raises(QgsProcessingException, match=format_name):
        spread(name)
    with pytest.raises(InputError, match=format_name):
        table_of(cases / name)
