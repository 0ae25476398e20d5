"""Whether the gas results make sense together, and beside the other families."""

import shutil

import geopandas
import numpy as np
import pytest
from shapely.geometry import LineString, box

from quakefire import api

from support.data import real

pytestmark = pytest.mark.filterwarnings("ignore::quakefire.api.QuakeFireWarning")
TOTALS = ["exp_fires", "n_outage", "replace_m", "n_repairs", "n_regul", "loss_fire", "loss_total"]


@pytest.fixture(scope="module")
def buildings(demo):
    return api.building_collapse(demo / "buildings.gpkg", demo / "shape.zip", tracts=demo / "tracts.gpkg")


@pytest.fixture(scope="module")
def supplied(demo):
    def call(pipes=demo / "gas_pipes.gpkg", **given):
        damage = api.gas_damage(pipes, demo / "shape.zip", susceptibility=demo / "liquefaction.gpkg", **given)
        return api.gas_supply(damage, demo / "gas_sources.gpkg", cut_size=1).pipes

    return call


@pytest.fixture(scope="module")
def pipes(supplied):
    return supplied()


@pytest.fixture(scope="module")
def loss(pipes, buildings):
    return api.gas_loss(pipes, buildings)


def totals(result):
    return result.regions[TOTALS].sum().to_dict()


def grid(layer, side_m, seed=0):
    metric = layer.to_crs(layer.estimate_utm_crs())
    west, south, east, north = metric.total_bounds + np.array([-1, -1, 1, 1]) * 120
    shift = np.random.default_rng(seed).uniform(0, side_m, 2)
    xs, ys = np.arange(west - shift[0], east, side_m), np.arange(south - shift[1], north, side_m)
    return geopandas.GeoDataFrame(
        geometry=[box(x, y, x + side_m, y + side_m) for x in xs for y in ys], crs=metric.crs
    )


def test_gas_fires_are_their_share_of_the_fires_of_ignition_risk(demo, pipes, buildings, loss):
    everything = geopandas.read_file(demo / "tract_risk.gpkg")["exp_ign"].sum()
    assert loss.expected_fires < loss.eventual_fires == pytest.approx(everything * 41 / 154, rel=1e-3)
    chained = api.building_collapse(demo / "building_risk.gpkg", demo / "shape.zip")
    assert chained["p_ig_bldg"].to_numpy() == pytest.approx(buildings["p_ig_bldg"].to_numpy())


@pytest.mark.parametrize("given", [{}, {"time": 600, "ignition_basis": "paper"}])
def test_no_part_exceeds_its_whole(pipes, buildings, given):
    regions = api.gas_loss(pipes, buildings, **given).regions
    for part, whole in (
        ("burn_m2", "region_m2"),
        ("loss_fire", "asset_val"),
        ("n_outage", "n_bldg"),
        ("n_regul", "n_bldg"),
        ("replace_m", "main_m"),
        ("loss_fire", "loss_total"),
    ):
        assert regions[part].between(0, regions[whole] * (1 + 1e-9)).all(), part
    assert regions["n_regul"].sum() <= buildings["p_collapse"].sum()


@pytest.mark.parametrize("seed", [1, 2])
def test_splitting_and_turning_the_pipes_changes_no_total(demo, supplied, buildings, loss, seed):
    random, drawn = np.random.default_rng(seed), geopandas.read_file(demo / "gas_pipes.gpkg")
    rows, lines = [], []
    for row, whole in enumerate(drawn.geometry):
        cuts = [
            whole.interpolate(x, normalized=True) for x in (0, *np.sort(random.uniform(0.1, 0.9, seed)), 1)
        ]
        lines += [LineString([a, b][:: random.choice([1, -1])]) for a, b in zip(cuts, cuts[1:])]
        rows += [row] * (seed + 1)
    split = drawn.iloc[rows].reset_index(drop=True).set_geometry(lines, crs=drawn.crs)
    assert totals(api.gas_loss(supplied(split), buildings)) == pytest.approx(totals(loss), rel=0.02)


@pytest.mark.parametrize("side_m", [120, 700, 5000])
def test_the_choice_of_regions_changes_no_total(pipes, buildings, loss, side_m):
    assert totals(api.gas_loss(pipes, buildings, grid(pipes, side_m))) == pytest.approx(
        totals(loss), rel=1e-3
    )


def test_schutterwald_loses_the_same_by_main_and_by_any_grid(tmp_path):
    path = shutil.copy(real("gas/schutterwald_pipes.gpkg"), tmp_path)
    drawn, nodes = (geopandas.read_file(path, layer=name) for name in ("pipes", "junctions"))
    fed = api.gas_supply(
        api.gas_damage(drawn.assign(pgv_cms=60)), nodes[nodes["role"] == "source"], cut_size=1
    ).pipes
    homes = nodes[nodes["role"] == "sink"].assign(p_collapse=0.01)
    by_main = api.gas_loss(fed, homes, reach=5)
    assert by_main.regions["n_bldg"].sum() == 1506
    for side_m in (250, 1000, 5000):
        assert totals(api.gas_loss(fed, homes, grid(drawn, side_m))) == pytest.approx(
            totals(by_main), rel=0.01
        )


def test_more_shaking_never_helps(demo, supplied, loss):
    harder = {"pga_scale": 1.3}
    buildings = api.building_collapse(
        demo / "buildings.gpkg", demo / "shape.zip", tracts=demo / "tracts.gpkg", **harder
    )
    worse = totals(api.gas_loss(supplied(**harder), buildings))
    assert all(worse[name] > value for name, value in totals(loss).items())


def test_more_wind_and_time_never_help_and_an_earlier_shutoff_never_harms(pipes, buildings, loss):
    assert (np.diff(loss.curves["loss_fire"].to_numpy().reshape(len(pipes), -1)) >= -1e-6).all()
    calm, gale = (api.gas_loss(pipes, buildings, wind_speed=speed).fire_loss for speed in (0, 12))
    soon, late = (api.gas_loss(pipes, buildings, shutoff_min=minutes).fire_loss for minutes in (15, 40))
    assert calm < loss.fire_loss < gale
    assert 0 < soon < late < loss.fire_loss


def test_age_never_helps_service_or_repairs(demo, supplied, buildings):
    """It can lower the fire loss, as the page on gas loss explains."""
    result = api.gas_loss(supplied(age_table=demo / "pipe_corrosion.gpkg", pipe_age=30), buildings)
    by_age = result.ages.groupby("age_from")[TOTALS].sum()
    assert (by_age[["n_outage", "replace_m", "n_repairs"]].diff().dropna() > 0).all(axis=None)
    assert by_age.loc[25].to_dict() == pytest.approx(totals(result))


def test_an_outage_lies_between_the_supply_s_and_the_paper_s(pipes, buildings, loss):
    """A customer is cut off at least when neither end of its main is fed, and at most when the main is damaged too."""
    regions = api.gas_loss(pipes, buildings, consumer_length=0).regions
    share = regions["n_outage"] / regions["n_bldg"]
    served = regions["n_bldg"] > 0
    assert share.between(pipes["p_unfed"] - 1e-9, regions["coef_c"] + 1e-9)[served].all()
    assert api.gas_loss(pipes, buildings, loss_rules="paper").expected_fires == pytest.approx(
        loss.expected_fires, rel=0.1
    )
