"""The door risk from tracts, and the buildings that are worth a visit."""

import geopandas
import numpy as np
import pandas
import pytest
from scipy import stats

from quakefire import api

from support.data import real
from support.qgis import MEMORY, box, column, layer, read

pytestmark = pytest.mark.filterwarnings("ignore::quakefire.api.QuakeFireWarning")

# At 0.01 rad a door sticks 56% of the time, and the door factor is 38. At 0.003 rad it is 0.2%.
STOCK = {
    "address": ["Sound", "Huge", "Flats", "Shed", "Tower", "Blank"],
    "storeys": [9, 5, 4, 1, 12, 6],
    "drift": [0.003, 0.01, 0.01, 0.01, 0.01, None],
    "occupants": [9000, 8000, 50, 2, 400, 30],
    "p_ig_bldg": [0.01, 5e-5, 1e-4, 1e-4, 1e-4, 1e-4],
}


def test_only_buildings_worth_a_visit_are_listed_and_the_rest_are_counted(run, tmp_path):
    outputs = {"OUTPUT": MEMORY, "OUTPUT_LIST": MEMORY, "OUTPUT_REPORT": tmp_path / "report.html"}
    result = run("firedoorrisk", BUILDINGS=layer(**STOCK), **outputs)
    assert result["WORTH_VISIT"] == 2 and "Worth a visit: 2 of 5 buildings" in result.log
    assert read(result["OUTPUT_LIST"])["building"] == ["Tower", "Flats"]
    assert read(result["OUTPUT"])["visit"] == [0, 0, 1, 0, 1, None]
    assert read(result["OUTPUT"])["door_rank"] == [3, 4, 2, None, 1, None]
    html = (tmp_path / "report.html").read_text("utf-8")
    for words in ("with under a 1% chance", "whose doors may stick", "that could not be rated"):
        assert f"1 building {words}" in html
    # 5e-5 fires among 8,000 people is 0.6 times a normal day's risk, even with those doors.
    assert "Huge" in html.partition("Look twice")[2] and "Sound" not in html.partition("Where")[0]


def test_the_count_is_not_cut_with_the_list_and_limits_of_zero_list_all():
    stock = pandas.DataFrame(STOCK)
    short = api.fire_door_risk(stock, list_length=1)
    assert (short.worth_visit, len(short.inspection_list)) == (2, 1)
    everything = api.fire_door_risk(stock, min_stuck=0, min_risk=0).inspection_list
    assert everything["building"].tolist() == ["Sound", "Huge", "Tower", "Flats"]


def test_houses_are_listed_only_on_request():
    uses = ["RES1", "RES1-2SNB", "Single-Family", "house", "RES3A", "RES1", None]
    stock = pandas.DataFrame({"occtype": uses, "storeys": [2, 2, 3, 2, 2, 7, 2], "drift": 0.01})
    found = api.fire_door_risk(stock, ignition_ratio=20).buildings
    assert found["visit"].tolist() == [0, 0, 0, 0, 1, 1, 1]
    assert found["flags"].str.contains("house").tolist() == [True] * 4 + [False] * 3
    assert api.fire_door_risk(stock, ignition_ratio=20, list_houses=True).worth_visit == 7


@pytest.mark.parametrize("seed", range(5))
def test_the_list_is_the_rule_written_out(seed):
    rng = np.random.default_rng(seed)
    storeys, drift = rng.integers(1, 9, 200), rng.uniform(0.001, 0.008, 200)
    people, fire = rng.integers(1, 900, 200), 10 ** rng.uniform(-5.5, -3, 200)
    limits = {"min_storeys": 3, "min_stuck": rng.uniform(0.01, 0.1), "min_risk": rng.uniform(0.5, 3)}
    stock = pandas.DataFrame({"storeys": storeys, "drift": drift, "occupants": people, "p_ig_bldg": fire})
    found = api.fire_door_risk(stock.assign(id=range(200)), list_length=200, **limits)
    stuck = stats.lognorm.cdf(drift, 0.4, scale=0.0094)
    both_open = (1 - 0.93 * 0.97 * (1 - stuck)) ** 2
    risk = fire / people / 4e-7 * both_open / 0.0979**2
    worth = (storeys >= 3) & (stuck >= limits["min_stuck"]) & (risk >= limits["min_risk"])
    order = np.argsort(-fire * people * both_open * (storeys - 1) / storeys)
    assert found.worth_visit == worth.sum() > 10
    assert found.inspection_list["building"].astype(int).tolist() == order[worth[order]].tolist()


@pytest.mark.parametrize("ratio", [None, 20])
def test_four_flats_are_one_building_on_the_list(run, ratio):
    def rated(flats):
        """A building of these flats' occupants, among six others."""
        places = ["POINT (-122 37)"] * len(flats) + [f"POINT (-122.0{n} 37)" for n in range(1, 7)]
        same = {"storeys": 8, "drift": 0.01, "sqft": 48_000}
        stock = layer(
            places,
            occupants=flats + [40] * 6,
            p_ig_bldg=[1e-4 / len(flats)] * len(flats) + [1e-4] * 6,
            **{name: [value] * len(places) for name, value in same.items()},
        )
        return run("firedoorrisk", BUILDINGS=stock, IGNITION_RATIO=ratio, OUTPUT_LIST=MEMORY)

    one, four = rated([80]), rated([17, 19, 21, 23])
    assert four["WORTH_VISIT"] == one["WORTH_VISIT"] == 7
    assert four["EXPECTED_CASUALTIES"] == pytest.approx(one["EXPECTED_CASUALTIES"])
    for name in ("occupants", "rfr", "exp_cas"):
        assert column(four["OUTPUT_LIST"], name) == pytest.approx(column(one["OUTPUT_LIST"], name))


def test_the_list_says_where_to_go(run, tmp_path):
    points = ["POINT (-122.0001 37.0001)", "POINT (-122.0001 37.0002)", "POINT (-121 37.5)"]
    stock = layer(
        points, id=[7, 8, 9], address=[None, "2 Oak St", None], storeys=[9] * 3, drift=[0.03, 0.02, 0.01]
    )
    lines = ["LINESTRING (-122.01 37, -122 37, -121.99 37)", "LINESTRING (-122 36.99, -122 37, -122 37.01)"]
    around = {
        "ROADS": layer(lines, title=["Oak St", "Elm St"]),
        "ROAD_NAME": "title",
        "PLACES": layer([box(-122.1, 36.9, -121.9, 37.1)], label=["Harbour"]),
    }
    outputs = {"OUTPUT_LIST": tmp_path / "list.csv", "OUTPUT_REPORT": tmp_path / "report.html"}
    run("firedoorrisk", BUILDINGS=stock, IGNITION_RATIO=20, **around, **outputs)
    listed, html = read(tmp_path / "list.csv"), (tmp_path / "report.html").read_text("utf-8")
    assert listed["building"] == ["7", "2 Oak St", "9"]
    assert all(words in listed["place"][0] for words in ("Harbour", "Oak St", "Elm St"))
    assert column(tmp_path / "list.csv", "latitude").tolist() == [37.0001, 37.0002, 37.5]
    for title in (
        f"{listed['place'][0]} (no.\u00a07)",
        "2 Oak St (Harbour",
        "37.50000, -121.00000 (no.\u00a09)",
    ):
        assert title in html


@pytest.fixture
def dense():
    """One tract beyond the density of the ignition model's data, and a building with its own drift."""
    fields = {"pga_g": [0.3], "floor_kft2": [3000.0], "n_w": [1200], "n_mh": [50], "n_nc": [150]}
    stock = layer(["POINT (-122 37)"], storeys=[8], drift=[0.01], occupants=[100], struct_typ=["W1"])
    outline = [box(-122.01, 36.99, -121.99, 37.01)]
    return stock, lambda density: layer(outline, GEOID=["06001000100"], pop_km2=[density], **fields)


def test_tracts_give_the_ignition_models_check_value(run, dense):
    stock, tracts = dense
    out = run("firedoorrisk", BUILDINGS=stock, TRACTS=tracts(3000.0), OUTPUT=MEMORY)["OUTPUT"]
    assert column(out, "p_ig_bldg") == pytest.approx([0.471 * 4.5540300e-5])
    assert column(out, "ign_ratio") == pytest.approx([0.471 * 4.5540300e-5 / 100 / 4e-7])


def test_the_ignition_ratio_goes_before_tracts_with_a_warning(run, dense):
    stock, tracts = dense
    result = run("firedoorrisk", BUILDINGS=stock, TRACTS=tracts(3000.0), IGNITION_RATIO=20, OUTPUT=MEMORY)
    assert column(result["OUTPUT"], "ign_ratio") == [20] and "so TRACTS had no effect" in result.log


def test_tracts_replace_an_earlier_earthquakes_results(demo):
    stock = geopandas.read_file(demo / "buildings.gpkg", rows=600)
    inputs = {"shakemap": demo / "shape.zip", "tracts": demo / "tracts.gpkg"}
    first = api.fire_door_risk(stock, **inputs).buildings
    stale = first.assign(p_ig_bldg=0.5, drift_rad=0.03, flags=first["flags"] + ";outside_map;mine")
    again = api.fire_door_risk(stale, **inputs).buildings
    for name in ("p_ig_bldg", "drift_max", "exp_cas"):
        np.testing.assert_allclose(again[name], first[name])
    assert [set(text.split(";")) for text in again["flags"]] == [
        {"mine", *text.split(";")} for text in first["flags"]
    ]


def test_the_demo_towns_list_has_all_but_the_houses_with_the_most_casualties_first(run, demo):
    inputs = {name.upper(): demo / f"{name}.gpkg" for name in ("buildings", "tracts")}
    result = run("firedoorrisk", **inputs, SHAKEMAP=demo / "shape.zip", OUTPUT_LIST=MEMORY)
    # The town's shaking is strong enough for every door, so all but the houses are worth a visit.
    stock = geopandas.read_file(inputs["BUILDINGS"], ignore_geometry=True)
    expected = ((stock["NumberOfStories"] > 1) & (stock["OccupancyClass"] != "RES1")).sum()
    assert result["WORTH_VISIT"] == expected
    casualties = column(result["OUTPUT_LIST"], "exp_cas")
    assert (np.diff(casualties) <= 0).all()


def test_berkeley_from_buildings_tracts_and_a_shakemap(run):
    result = run(
        "firedoorrisk",
        BUILDINGS=real("buildings/berkeley.csv"),
        TRACTS=real("tracts/2000/ca_tracts_2000.gpkg"),
        SHAKEMAP=real("shakemap/lomaprieta1989_v35_grid/grid.xml"),
        LIST_LENGTH=1000,
        OUTPUT_LIST=MEMORY,
    )
    listed = result["OUTPUT_LIST"]
    assert len(column(listed, "rfr")) == result["WORTH_VISIT"] > 25
    assert column(listed, "rfr").min() >= 1 and column(listed, "p_door_d2").min() >= 0.01
    assert column(listed, "storeys")[0] == 13
    assert "outside the ShakeMap" not in result.log  # as most of the state's tracts are
