"""The water supply at its three levels of data."""

import re
import sys

import geopandas
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from qgis.core import QgsProcessingException
from scipy import stats
from shapely.geometry import LineString, Point, Polygon

from quakefire import api
from quakefire.core.base.errors import Cancelled
from quakefire.core.base.notices import Notices
from quakefire.core.features.demo import Town, town
from quakefire.core.features.demo.town import PLANE
from quakefire.core.features.water import epanet, neighborhood
from quakefire.core.features.water.settings import WaterSettings
from quakefire.core.features.water.supply import water_supply
from quakefire.core.inputs.shaking.reader import Shaking
from quakefire.core.models import worden

from support.data import DATA, real
from support.qgis import MEMORY, column, read

pytestmark = pytest.mark.filterwarnings("ignore::quakefire.api.QuakeFireWarning")
BREAKS_AT_50, WATER_AT_50 = 0.02415, 0.760  # cast iron at 50 cm/s, by ALA


def frame(kind, shapes, **columns):
    """From meters near the demo town."""
    made = [kind(PLANE.degrees(np.array(xy, float))[0 if kind is Point else slice(None)]) for xy in shapes]
    return geopandas.GeoDataFrame(columns, geometry=made, crs=4326, index=range(len(made)))


def houses(*xs, **columns):
    return frame(Point, [(x, 0) for x in xs], **(columns or {"pgv_cms": 50.0}))


def soft_ground(west, east):
    return frame(Polygon, [[(west, -900), (east, -900), (east, 900), (west, 900)]], susceptibility="high")


def said(result):
    return " ".join(map(str, result.notices))


def test_the_check_value_with_nothing_but_shaking():
    result = api.water_supply(houses(0, 40, 5000))
    assert result.buildings.breaks_km.tolist() == approx([BREAKS_AT_50] * 3, abs=1e-5)
    assert result.buildings.p_water.tolist() == approx([WATER_AT_50] * 3, abs=5e-4)
    assert result.buildings.stored_l.tolist() == [0, 0, 0]
    assert result.nodes is None
    assert "fitted to hydraulic models, and not to an earthquake" in result.report()


def test_the_relation_and_the_curve_can_be_chosen():
    found = api.water_supply(houses(0), relation="hazus", water_median=0.1, water_beta=0.85).buildings
    breaks = 0.2 * 0.0001 * 50**2.25
    assert found.breaks_km[0] == approx(breaks)
    assert found.p_water[0] == approx(stats.lognorm(0.85, scale=0.1).sf(breaks))


def test_no_shaking_leaves_all_the_water():
    assert api.water_supply(houses(0, pgv_cms=0.0)).buildings.p_water[0] == 1


def test_liquefaction_adds_the_breaks_of_ground_failure():
    shaken = houses(0, 5000, pgv_cms=50.0, pga_g=0.2)
    zones = {"susceptibility": soft_ground(-900, 900), "magnitude": 6.7, "water_depth": 3.048}
    # Hazus gives a chance of 0.09242 here, and 6 inches of settlement.
    ground = 0.8 * 0.09242 * 1.06 * 6**0.319 / 0.3048
    found = api.water_supply(shaken, **zones).buildings
    assert found.breaks_km.tolist() == approx([BREAKS_AT_50 + ground, BREAKS_AT_50], rel=1e-3)
    assert api.water_supply(shaken[1:], **zones).mean_p_water == approx(WATER_AT_50, abs=5e-4)


def test_pgv_is_estimated_where_there_is_only_pga():
    # Intensity VIII is 393 cm/s² or 41.4 cm/s.
    assert worden.pgv_from_pga(np.array([0, 393 / 981])) == approx([0, 41.4], rel=2e-3)
    result = api.water_supply(houses(0, pga_g=393 / 981))
    assert result.buildings.breaks_km[0] == approx(BREAKS_AT_50 * 41.4 / 50, rel=3e-3)
    assert "estimated from PGA" in said(result)
    with pytest.raises(api.InputError, match="SHAKEMAP"):
        api.water_supply(houses(0, name="a"))


def test_a_shakemap_without_pgv_runs_with_a_warning():
    napa = geopandas.GeoDataFrame(geometry=[Point(-122.29, 38.3)], crs=4326)
    result = api.water_supply(napa, real("shakemap/napa2014_v35_shape/pga.shp"))
    assert 0 < result.mean_p_water < 1
    assert "estimated from PGA" in said(result)


def test_unknown_stays_unknown_and_is_flagged():
    given = houses(0, 10, 20, pgv_cms=[50.0, None, 50.0])
    given.loc[2, "geometry"] = None
    result = api.water_supply(given)
    assert result.buildings.p_water.isna().tolist() == [False, True, True]
    assert result.buildings["flags"].tolist() == ["", "no_shaking", "no_geometry"]
    assert result.mean_p_water == approx(WATER_AT_50, abs=5e-4)
    assert "Water for firefighting" in result.report()


def test_mains_count_by_their_length_and_material():
    lines = [[(-50, 20), (50, 20)], [(-50, 20), (50, 20)] * 2]  # 100 m and 300 m, equally near
    result = api.water_supply(
        houses(0, 3000), pipes=frame(LineString, lines, material=["CI", "Ductile Iron"])
    )
    expected = [BREAKS_AT_50 * (100 + 300 * 0.5) / 400, BREAKS_AT_50]
    assert result.buildings.breaks_km.tolist() == approx(expected, rel=1e-3)
    assert result.buildings["flags"].tolist() == ["", "no_main"]


def test_a_building_needs_a_hydrant_within_a_hose_lay():
    found = api.water_supply(houses(0, 299, 301), hydrants=houses(0)).buildings
    assert found.p_water.tolist() == approx([WATER_AT_50, WATER_AT_50, 0], abs=5e-4)
    assert found["flags"].tolist() == ["", "", "no_hydrant"]


@pytest.mark.parametrize(
    ("name", "liters"),
    [("volume_l", 1), ("Capacity (gal)", 3.785411784), ("vol_m3", 1000), ("vol", 3.785411784)],
)
def test_cisterns_within_a_hose_lay_add_up(name, liters):
    result = api.water_supply(houses(-200, 100, 900), cisterns=houses(0, 200, **{name: ["20000", "5000"]}))
    assert result.buildings.stored_l.tolist() == approx([20_000 * liters, 25_000 * liters, 0])
    assert ("does not state its unit" in said(result)) == (name == "vol")


def test_a_drafting_site_needs_no_volume_but_a_cistern_does():
    sites = houses(
        0, 1000, 2000, 3000, volume_l=[None, "unlimited", None, "9"], type=["Drafting", "", "", ""]
    )
    result = api.water_supply(houses(0, 1000, 2000, 3000), cisterns=sites)
    assert result.buildings.stored_l.tolist() == [1e7, 1e7, 0, 9]
    assert "unknown volume is not counted" in said(result)
    with pytest.raises(api.InputError, match="VOLUME_UNIT"):
        api.water_supply(houses(0), cisterns=houses(0, vol=40))


@pytest.mark.parametrize("layer", ["hydrants", "cisterns", "pipes"])
def test_a_layer_of_another_town_is_refused(layer):
    far = frame(LineString, [[(50_000, 0), (50_100, 0)]]) if layer == "pipes" else houses(50_000, volume_l=1)
    with pytest.raises(api.InputError, match="50 km from the buildings"):
        api.water_supply(houses(0), **{layer: far})


def test_what_is_out_of_use_is_left_out():
    status = {"status": ["Active", "Abandoned"]}
    mains = frame(LineString, [[(0, 9), (99, 9)]] * 2, material=["ductile iron", "cast iron"], **status)
    points = houses(0, 600, volume_l=5, **status)
    found = api.water_supply(houses(0, 400), pipes=mains, hydrants=points, cisterns=points).buildings
    assert found.breaks_km[0] == approx(BREAKS_AT_50 / 2, rel=1e-3)
    assert (found.p_water[1], found.stored_l.tolist()) == (0, [5, 0])


def test_the_dry_areas_count_their_fires_and_cisterns():
    given = houses(0, 100, 2000, 4000, pgv_cms=[200, 200, 200, 10], p_ig_bldg=[0.1, 0.2, 0.4, 0.8])
    result = api.water_supply(given, cisterns=houses(-250, volume_l=1000))
    areas = result.dry_areas()
    assert areas[["buildings", "no_cistern"]].to_numpy().tolist() == [[1, 1], [2, 1]]
    assert areas[["fires", "fires_nc"]].to_numpy() == approx(np.array([[0.4, 0.4], [0.3, 0.2]]))
    dry, wet = stats.lognorm(0.88, scale=0.045).cdf(BREAKS_AT_50 * np.array([4, 0.2]))
    assert result.fires_without_hydrant == approx(0.7 * dry + 0.8 * wet, rel=1e-3)
    assert result.fires_without_water == approx(0.6 * dry + 0.8 * wet, rel=1e-3)
    assert result.dry_buildings == 3


def test_a_scenarios_fires_are_its_mean():
    result = api.water_supply(houses(0, pgv_cms=200.0, p_ig_bldg=0.1, p_ig_mean=0.3))
    assert result.dry_areas().fires.tolist() == approx([0.3])
    assert "Of 0.3 expected fires" in result.report()


def test_near_breaks_count_more_than_far_ones():
    random = np.random.default_rng(1)
    xy, places = random.uniform(-1200, 1200, (40_000, 2)), random.uniform(-700, 700, (30, 2))
    values, weight = (xy[:, 0] > 0).astype(float), random.random(len(xy))
    drawdown = np.log(500 / np.linalg.norm(xy - places[:, None], axis=2)).clip(0)
    direct = (drawdown * weight) @ values / (drawdown @ weight)
    assert neighborhood.mean_within(xy, values, weight, places, 500) == approx(direct, abs=0.025)


@settings(max_examples=15)
@given(st.integers(0, 1000), st.sampled_from(["ala", "hazus"]), st.booleans())
def test_more_shaking_never_gives_more_water(seed, relation, with_pgv):
    random = np.random.default_rng(seed)
    xs, pga = random.uniform(-1500, 1500, 25), random.uniform(0, 0.6, 25)

    def water(pga):
        shaking = {"pga_g": pga, **({"pgv_cms": 90 * pga} if with_pgv else {})}
        zones = {"susceptibility": soft_ground(0, 900), "magnitude": 7}
        return api.water_supply(houses(*xs, **shaking), relation=relation, **zones).buildings.p_water

    assert (water(pga + random.uniform(0, 0.3, 25) * (random.random(25) < 0.5)) <= water(pga) + 1e-12).all()


@settings(max_examples=15)
@given(st.lists(st.integers(-990, 990), min_size=1, max_size=30, unique=True))
def test_cutting_a_main_into_more_features_changes_nothing(cuts):
    shaken = houses(-600, -300, 0, 450, pgv_cms=40.0, pga_g=0.2)

    def water(xs):
        lines = [[(-1000, 50), (1000, 50)], *([(a, 10), (b, 10)] for a, b in zip(xs, xs[1:]))]
        mains = frame(LineString, lines, material=["PVC"] + ["cast iron"] * (len(xs) - 1))
        return api.water_supply(shaken, pipes=mains, susceptibility=soft_ground(100, 900), magnitude=7)

    whole, cut = (
        water(xs).buildings.p_water.tolist() for xs in ([-1000, 1000], [-1000, *sorted(cuts), 1000])
    )
    assert cut == approx(whole, abs=1e-6)


def test_cisterns_lower_the_mean_loss_of_a_dry_town(demo):
    def burned(**cisterns):
        buildings = api.water_supply(
            demo / "building_risk.gpkg", demo / "shape.zip", water_median=1e-4, **cisterns
        )
        assert buildings.mean_p_water < 0.001
        fires = api.fire_simulation(
            buildings.buildings, stations=demo / "stations.gpkg", wind_speed=5, runs=150
        )
        return fires.mean_burned

    everywhere = geopandas.read_file(demo / "hydrants.gpkg").assign(volume_l=280_000)
    assert burned(cisterns=everywhere) < burned(cisterns=demo / "cisterns.gpkg") < burned()


def test_loma_prieta_dries_the_marina_and_spares_the_sunset():
    def blocks(west, south, east, north):
        return [Point(x, y) for x in np.arange(west, east, 0.001) for y in np.arange(south, north, 0.001)]

    # The Marina north of Lombard Street, and the Sunset from 7th Avenue to 48th Avenue, beside the beach.
    marina, sunset = blocks(-122.447, 37.800, -122.431, 37.806), blocks(-122.507, 37.748, -122.464, 37.765)
    found = api.water_supply(
        geopandas.GeoDataFrame(geometry=marina + sunset, crs=4326),
        real("shakemap/lomaprieta1989_v35_grid/grid.xml"),
        susceptibility=real("water/sf_liquefaction.geojson"),
        cisterns=real("water/sf_cisterns.geojson"),
    ).buildings
    assert found.p_water[: len(marina)].mean() < 0.4
    assert found.p_water[len(marina) :].mean() > 0.85
    assert 75_000 * 3.785411784 in found.stored_l.tolist()


def on_network(demo, pgv, **more):
    buildings = geopandas.read_file(demo / "buildings.gpkg")[::20].assign(pgv_cms=pgv)
    return api.water_supply(buildings, **{"network": demo / "water_network.inp", "runs": 30, **more})


def test_on_a_network_more_shaking_never_gives_more_water(demo):
    still, strong, stronger = (on_network(demo, pgv, fire_flow=not pgv) for pgv in (0.0, 150.0, 400.0))
    assert (still.nodes.p_water == 1).all()
    assert (still.nodes.fire_lpm > 0).all()
    assert (stronger.nodes.p_water <= strong.nodes.p_water).all()
    assert stronger.mean_p_water < strong.mean_p_water < 1
    assert "NFPA 291" in still.report()


def test_each_building_takes_its_nearest_junction(demo):
    result = on_network(demo, 200.0)
    buildings, nodes = result.buildings.to_crs(32610), result.nodes.to_crs(32610)
    nearest = [nodes.distance(point).idxmin() for point in buildings.centroid]
    assert buildings.p_water.tolist() == nodes.p_water[nearest].tolist()
    assert on_network(demo, 200.0, seed=2).mean_p_water != result.mean_p_water
    assert on_network(demo, 200.0).mean_p_water == result.mean_p_water


def test_the_network_takes_its_materials_from_the_mains(demo):
    mains = geopandas.read_file(demo / "water_mains.gpkg").assign(material="large steel")
    assert on_network(demo, 200.0, pipes=mains).mean_p_water > on_network(demo, 200.0).mean_p_water + 0.1


def test_a_run_that_does_not_converge_is_neither_dry_nor_wet(demo, monkeypatch):
    solve, calls = epanet.State.solve, []

    def fail_every_third(state):
        calls.append(1)
        if len(calls) % 3 == 0:
            raise epanet.NotConvergedError("unbalanced")
        return solve(state)

    monkeypatch.setattr(epanet.State, "solve", fail_every_third)
    result = on_network(demo, 0.0, drain_minutes=0)
    assert (result.unsolved_runs, result.mean_p_water) == (10, 1)
    assert "did not converge in 10 of 30" in result.report()


def test_cancel_works_between_states(demo):
    shares = []

    def progress(done):
        shares.append(done)
        if done > 0.051:
            raise Cancelled

    buildings = town.buildings(Town(1))
    buildings = buildings.with_columns({"pgv_cms": np.full(len(buildings), 50.0)})
    with pytest.raises(Cancelled):
        water_supply(
            WaterSettings(buildings=buildings, network=demo / "water_network.inp"),
            Shaking(),
            Notices(),
            progress,
        )
    assert max(shares) < 0.06


def test_a_network_that_cannot_be_placed_says_why(demo, tmp_path):
    text = (demo / "water_network.inp").read_text()
    (tmp_path / "bare.inp").write_text(text[: text.index("[COORDINATES]")])
    (tmp_path / "feet.inp").write_text(text.replace(" -124.", " 6000124."))
    for more, message in (
        ({"network": tmp_path / "bare.inp"}, "has no coordinates"),
        ({"network": tmp_path / "feet.inp"}, "no place on Earth.*NETWORK_CRS"),
        ({"network_crs": "EPSG:2227"}, "km from the buildings.*EPSG:2227.*off the map"),
        ({"network_crs": "EPSG:0"}, "is no CRS"),
        ({"network": tmp_path / "absent.inp"}, "does not exist"),
    ):
        with pytest.raises(api.InputError, match=message):
            on_network(demo, 50.0, **more)


def test_a_network_that_lacks_pressure_before_the_earthquake_says_so(demo, tmp_path):
    text, path = (demo / "water_network.inp").read_text(), tmp_path / "hill.inp"
    junction = re.compile(r"^(J\S+) [\d.]+ ", re.M)
    path.write_text(junction.sub(r"\1 900 ", text, count=1))
    assert "1 junction with customers under 20 psi" in said(on_network(demo, 0.0, network=path, runs=1))
    path.write_text(junction.sub(r"\1 900 ", text))
    with pytest.raises(api.InputError, match="No junction .* even without damage"):
        on_network(demo, 0.0, network=path, runs=1)


def test_a_junction_at_the_origin_has_no_place(demo, tmp_path):
    text = (demo / "water_network.inp").read_text()
    (tmp_path / "zero.inp").write_text(re.sub(r"J0-0 -124.*", "J0-0 0 0", text))
    nodes = on_network(demo, 0.0, network=tmp_path / "zero.inp", runs=1).nodes
    assert nodes.node_id[nodes["flags"] == "no_geometry"].tolist() == ["J0-0"]


def test_a_real_network_in_feet_lands_on_its_town(run, tmp_path):
    path = real("water/networks/ky4.inp")
    with epanet.open_model(DATA / "water/networks/ky4.inp") as model:
        x, y = model.layout.xy[:950:50].T
    homes = geopandas.GeoDataFrame(
        {"pgv_cms": [60.0] * len(x)}, geometry=geopandas.points_from_xy(x, y), crs=3547
    )
    homes.to_file(tmp_path / "homes.gpkg")
    given = {"BUILDINGS": tmp_path / "homes.gpkg", "NETWORK": path, "RUNS": 10}
    results = run("watersupply", **given, NETWORK_CRS="EPSG:3547", OUTPUT=MEMORY, OUTPUT_NODES=MEMORY)
    assert column(results["OUTPUT"], "p_water") == approx(column(results["OUTPUT_NODES"], "p_water")[:950:50])
    assert set(read(results["OUTPUT"])["flags"]) <= {"", None}
    with pytest.raises(QgsProcessingException, match="off the map"):
        run("watersupply", **given, NETWORK_CRS="EPSG:2227")


def test_without_epanet_the_first_two_levels_still_work(run, demo, monkeypatch):
    monkeypatch.setitem(sys.modules, "epanet_plus", None)
    given = {"BUILDINGS": demo / "buildings.gpkg", "SHAKEMAP": demo / "shape.zip"}
    assert 0 < run("watersupply", **given, PIPES=demo / "water_mains.gpkg")["MEAN_P_WATER"] < 1
    with pytest.raises(QgsProcessingException, match="OSGeo4W Shell"):
        run("watersupply", **given, NETWORK=demo / "water_network.inp")


def test_the_chain_gives_the_simulation_the_water(run, demo, tmp_path):
    town = {"SHAKEMAP": demo / "shape.zip", "SUSCEPTIBILITY": demo / "liquefaction.gpkg"}
    fire = {"STATIONS": demo / "stations.gpkg", "WIND_SPEED": 5, "RUNS": 100}
    run(
        "ShakeMap to burn probability with damaged water",
        TRACTS=demo / "tracts.gpkg",
        BUILDINGS=demo / "buildings.gpkg",
        **town,
        **fire,
        **{
            "watersupply:Chance of hydrant water": MEMORY,
            "firesimulation:Chance of burning": tmp_path / "a.gpkg",
        },
    )
    water = run("watersupply", BUILDINGS=demo / "building_risk.gpkg", **town, OUTPUT=MEMORY)["OUTPUT"]
    steps = run(
        "firesimulation", BUILDINGS=water, TRACTS=demo / "tract_risk.gpkg", **fire, OUTPUT_BUILDINGS=MEMORY
    )
    assert column(tmp_path / "a.gpkg", "p_burn") == approx(column(steps["OUTPUT_BUILDINGS"], "p_burn"))
