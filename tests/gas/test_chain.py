import numpy as np
import pytest

from quakefire import api

from support import gas
from support.qgis import MEMORY, column, opened

pytestmark = pytest.mark.filterwarnings("ignore::quakefire.api.QuakeFireWarning")


def test_the_graphical_model_and_the_api_agree(run, demo, tmp_path):
    names = ("gas_pipes", "gas_sources", "buildings", "liquefaction", "tracts")
    pipes, sources, buildings, ground, tracts = (demo / f"{name}.gpkg" for name in names)
    shakemap, out = demo / "shape.zip", tmp_path / "loss.gpkg"
    run(
        "ShakeMap to gas loss",
        **{"SHAKEMAP": shakemap, "PIPES": pipes, "SOURCES": sources, "BUILDINGS": buildings},
        **{"SUSCEPTIBILITY": ground, "TRACTS": tracts, "REGIONS": tracts, "TIME": 45, "COST_MAIN": 100},
        **{"gassupply:Chance of no gas supply": MEMORY, "gasloss:Gas loss by region": out},
    )
    fed = api.gas_supply(api.gas_damage(pipes, shakemap, susceptibility=ground), sources).pipes
    result = api.gas_loss(
        fed, api.building_collapse(buildings, shakemap, tracts=tracts), tracts, time=45, cost_main=100
    )
    assert column(out, "loss_total") == pytest.approx(result.regions["loss_total"].to_numpy())
    assert result.regions["main_m"].sum() == pytest.approx(fed["pipe_m"].sum(), rel=1e-6)
    assert "loss_fire" in opened(out).renderer().dump()


def test_the_paper_s_example_through_the_api():
    pipes, source, ages = api.gas_example()
    supply = api.gas_supply(api.gas_damage(pipes, age_table=ages), source, cut_size=3)
    assert supply.pipes["p_unfed"].tolist() == pytest.approx(gas.P_UNFED, abs=5e-7)
    assert "1-2; 1-3; 1-4" in supply.cut_sets["pipes"].tolist()
    loss = api.gas_loss(supply.pipes)
    assert (np.diff(loss.curves["loss_fire"].to_numpy().reshape(13, -1)) > 0).all()
    assert loss.ages["loss_total"][5::6].tolist() == pytest.approx(loss.regions["loss_total"].tolist())
    assert "Where to send engines first" in loss.report()


def test_the_other_steps_through_the_api(demo):
    assert api.gas_ignition(nu=0.0018).attrs["median_time"] == pytest.approx(104.91, abs=5e-3)
    assert api.gas_plume(demo / "gas_sources.gpkg", release=2, steps=3).is_valid.tolist() == [True] * 6
    types = api.collapse_capacity(demo / "structure_types.gpkg", demo / "record_1.at2")
    assert ((types["di_record"] > 0.7) == (types["median_g"] < 0.55)).all()
