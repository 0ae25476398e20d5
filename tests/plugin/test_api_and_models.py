"""The Python API and the graphical model give what the algorithms give."""

import pytest
from pytest import approx

from quakefire import api

from support.qgis import MEMORY, column

pytestmark = pytest.mark.filterwarnings("ignore::quakefire.api.QuakeFireWarning")


def test_from_a_scenario_to_simulated_fires(run, demo, tmp_path):
    tracts, fault, zones = (demo / f"{name}.gpkg" for name in ("tracts", "fault", "districts"))
    scenario = api.scenario_shaking(6.7, fault=fault, area=tracts)
    risk = api.ignition_risk(tracts, scenario.shakemap)
    ours = api.simulate_ignitions(
        risk.tracts, zones=zones, shakemap=scenario.shakemap, shaking_uncertainty=True
    )
    run("scenarioshaking", MAGNITUDE=6.7, FAULT=fault, AREA=tracts, OUTPUT_SHAKEMAP=tmp_path / "a.xml")
    made = run("ignitionrisk", TRACTS=tracts, SHAKEMAP=tmp_path / "a.xml", OUTPUT_TRACTS=MEMORY)
    theirs = run(
        "simulateignitions",
        TRACTS=made["OUTPUT_TRACTS"],
        ZONES=zones,
        SHAKEMAP=tmp_path / "a.xml",
        SHAKING_UNCERTAINTY=True,
        OUTPUT_ZONES=MEMORY,
    )
    assert risk.expected_ignitions == approx(made["EXPECTED_IGNITIONS"], 1e-4)
    assert ours.zones.sim_mean.values == approx(column(theirs["OUTPUT_ZONES"], "sim_mean"), 0.1)
    assert len(ours.points) == ours.totals.sum() and "By zone" in ours.report()


def test_the_other_functions(run, demo):
    tracts, curve = demo / "tract_risk.gpkg", demo / "hazard_curve.gpkg"
    assert api.hazus_ignition(tracts, curve=1).hz_ign.sum() == approx(
        run("hazusignition", TRACTS=tracts, CURVE=1)["EXPECTED_IGNITIONS"]
    )
    assert api.ignition_limits(0.3, 0.08).p_at_least_1 == approx(0.031571, 2e-4)
    assert api.feature_limits(tracts).kt_p.values == approx(
        column(run("featurelimits", INPUT=tracts, OUTPUT=MEMORY)["OUTPUT"], "kt_p")
    )
    annual = run("annualignitions", TRACTS=tracts, HAZARD_CURVE=curve)
    assert api.annual_ignitions(tracts, curve).annual_ignitions == approx(annual["ANNUAL_IGNITIONS"])
    annual = run("annuallimits", HAZARD_CURVE=curve, FLOOR_MMSF=15, R=1)
    assert api.annual_limits(curve, 15, r=1, rate_kind=1).table.freq_yr[0] == approx(
        annual["ANNUAL_FREQUENCY"]
    )
    assert api.calibrate_counts().terms.estimate[3] == approx(1.6352, abs=1e-4)
    with pytest.raises(api.InputError, match=r"RUNS is 10\.5"):
        api.simulate_ignitions(tracts, runs=10.5)


@pytest.mark.parametrize("place", [{"EPICENTRE": "-124.52,35.99", "STRIKE": 140}, {"FAULT": "fault.gpkg"}])
def test_the_model_equals_its_steps(run, demo, tmp_path, place):
    earthquake = {
        "MAGNITUDE": 6.7,
        "VS30": 500,
        **{k: demo / v if k == "FAULT" else v for k, v in place.items()},
    }
    town = {"TRACTS": demo / "tracts.gpkg", "BUILDINGS": demo / "buildings.gpkg"}
    fire = {"RUNS": 20, "DURATION": 60, "WIND_SPEED": 9}
    output = "firesimulation:Chance of burning"
    run("Scenario to burn probability", **earthquake, **town, **fire, **{output: tmp_path / "model.gpkg"})
    run("scenarioshaking", **earthquake, AREA=town["TRACTS"], OUTPUT_PGA=tmp_path / "a.tif")
    run("ignitionrisk", **town, PGA_LAYER=tmp_path / "a.tif", OUTPUT_BUILDINGS=tmp_path / "risk.gpkg")
    run("firesimulation", BUILDINGS=tmp_path / "risk.gpkg", **fire, OUTPUT_BUILDINGS=tmp_path / "steps.gpkg")
    burning = column(tmp_path / "model.gpkg", "p_burn")
    assert burning.sum() > 0 and burning == approx(column(tmp_path / "steps.gpkg", "p_burn"))
