"""The algorithms in QGIS and the API: files, styles, the Temporal Controller, cancelling and public data."""

import geopandas
import numpy as np
import pytest
from qgis.core import (
    QgsDateTimeRange,
    QgsFeatureRequest,
    QgsProcessingException,
    QgsProject,
    QgsRenderContext,
    QgsTemporalUtils,
    QgsVectorLayerTemporalContext,
)
from qgis.PyQt.QtCore import QDateTime, Qt

from quakefire import api

from support.data import real
from support.qgis import MEMORY, Log, column, layer, opened, read, wkts

WIND = {"WIND_SPEED": 18, "WIND_FROM": 250}
pytestmark = pytest.mark.filterwarnings("ignore::quakefire.api.QuakeFireWarning")


@pytest.fixture(scope="module")
def fires(demo):
    return {
        "BUILDINGS": demo / "buildings.gpkg",
        "IGNITIONS": demo / "ignitions.gpkg",
        "SPREAD_MODEL": 0,
        **WIND,
    }


@pytest.fixture(scope="module")
def spread(run, fires, tmp_path_factory):
    folder = tmp_path_factory.mktemp("spread")
    return run("firespread", **fires, OUTPUT=folder / "arrival.gpkg", OUTPUT_PERIMETERS=folder / "rings.gpkg")


@pytest.fixture(scope="module")
def town(demo):
    return {"BUILDINGS": demo / "building_risk.gpkg", "STATIONS": demo / "stations.gpkg", "RUNS": 60, **WIND}


def test_the_output_keeps_the_buildings_and_can_be_run_again(run, fires, spread):
    before, after = read(fires["BUILDINGS"]), read(spread["OUTPUT"])
    assert list(after) == [*before, "t_burn_min", "fire_id", "flags"]
    assert wkts(spread["OUTPUT"]) == wkts(fires["BUILDINGS"])
    assert 100 < spread["BURNED"] == len(before["fid"]) - after["t_burn_min"].count(None) < len(before["fid"])
    assert (
        read(run("firespread", **fires | {"BUILDINGS": spread["OUTPUT"]}, OUTPUT=MEMORY)["OUTPUT"]) == after
    )


@pytest.mark.parametrize("crs", ["EPSG:3857", "EPSG:2227"])
def test_any_crs_gives_the_same_times(run, fires, spread, crs):
    moved = run("native:reprojectlayer", INPUT=fires["BUILDINGS"], TARGET_CRS=crs, OUTPUT=MEMORY)["OUTPUT"]
    result = run("firespread", **fires | {"BUILDINGS": moved}, OUTPUT=MEMORY, OUTPUT_PERIMETERS=MEMORY)
    expected = column(spread["OUTPUT"], "t_burn_min")
    assert column(result["OUTPUT"], "t_burn_min") == pytest.approx(expected, abs=0.01, nan_ok=True)
    assert result["OUTPUT_PERIMETERS"].crs().authid() == crs
    assert result["OUTPUT_PERIMETERS"].extent().intersects(moved.extent())


def test_the_arrival_style_runs_from_early_to_not_reached(spread):
    result = opened(spread["OUTPUT"])
    labels = [rule.label() for rule in result.renderer().rootRule().children()]
    assert labels[:2] + labels[-2:] == ["Within 15 min", "15 min to 30 min", "After 3 h", "Not reached"]
    rules = result.renderer().rootRule().children()
    counts = [len(list(result.getFeatures(rule.filterExpression()))) for rule in rules]
    assert (sum(counts[:-1]), sum(counts)) == (spread["BURNED"], result.featureCount())


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
def test_perimeters_play_in_the_temporal_controller(run, demo, tmp_path, suffix):
    path, given = tmp_path / f"rings.{suffix}", {"START_TIME": "1989-10-17 23:30", "DURATION": 90}
    run("firefront", IGNITIONS=demo / "ignitions.gpkg", OUTPUT_PERIMETERS=path, **given)
    rings, context = opened(path), QgsVectorLayerTemporalContext()
    rings.loadDefaultStyle()  # as QGIS does once it has added a layer
    context.setLayer(rings)
    start = QDateTime.fromString("1989-10-17T23:30:00Z", Qt.DateFormat.ISODate)
    frame = QgsDateTimeRange(start.addSecs(45 * 60), start.addSecs(60 * 60), True, False)
    shown = rings.getFeatures(
        QgsFeatureRequest().setFilterExpression(rings.temporalProperties().createFilterString(context, frame))
    )
    assert [feature["t_min"] for feature in shown] == [15, 30, 45]
    project = QgsProject()
    project.addMapLayer(rings)
    span = QgsTemporalUtils.calculateTemporalRangeForProject(project)
    assert span.begin().toString("yyyy-MM-dd HH:mm") == "1989-10-17 23:45"
    renderer, drawing = rings.renderer(), QgsRenderContext()
    renderer.startRender(drawing, rings.fields())
    assert all(renderer.willRenderFeature(feature, drawing) for feature in rings.getFeatures())
    renderer.stopRender(drawing)


def test_the_simulations_outputs_agree_with_each_other(run, demo, town, tmp_path):
    outputs = {f"OUTPUT_{name}": tmp_path / f"{name}.shp" for name in ("BUILDINGS", "TRACTS")}
    result = run(
        "firesimulation",
        **town,
        TRACTS=demo / "tracts.gpkg",
        **outputs,
        OUTPUT_CURVE=MEMORY,
        OUTPUT_RUNS=MEMORY,
    )
    assert 0 < result["MEAN_BURNED"] < result["MEAN_BURNED_NO_SUPPRESSION"]
    chance, value = column(result["OUTPUT_BUILDINGS"], "p_burn"), column(town["BUILDINGS"], "ReplacementCost")
    assert (chance.sum(), chance @ value) == pytest.approx((result["MEAN_BURNED"], result["MEAN_LOSS"]))
    assert column(result["OUTPUT_TRACTS"], "burn_value").sum() == pytest.approx(result["MEAN_LOSS"])
    assert column(result["OUTPUT_TRACTS"], "burn_pop").sum() == pytest.approx(
        chance @ column(town["BUILDINGS"], "Population")
    )
    for table in ("OUTPUT_CURVE", "OUTPUT_RUNS"):
        assert column(result[table], "ns_bldgs").mean() == pytest.approx(result["MEAN_BURNED_NO_SUPPRESSION"])


def test_the_graphical_model_gives_what_its_steps_do(run, demo, town, tmp_path):
    raw = {
        "SHAKEMAP": demo / "shape.zip",
        "TRACTS": demo / "tracts.gpkg",
        "BUILDINGS": demo / "buildings.gpkg",
    }
    path = tmp_path / "burning.gpkg"
    run("ShakeMap to burn probability", **town | raw, **{"firesimulation:Chance of burning": path})
    assert column(path, "p_burn").sum() == pytest.approx(run("firesimulation", **town)["MEAN_BURNED"])


def test_the_constants_can_be_saved_edited_and_given_again(run, town, tmp_path):
    path = tmp_path / "constants.csv"
    first = run("firesimulation", **town, OUTPUT_ASSUMPTIONS=path)
    path.write_text(path.read_text("utf-8").replace("max_travel_min,30", "max_travel_min,0"), "utf-8")
    again = run("firesimulation", **town, SUPPRESSION=path)
    assert again["MEAN_BURNED"] == first["MEAN_BURNED_NO_SUPPRESSION"] > first["MEAN_BURNED"]


@pytest.mark.parametrize("percent", [25, 65])
def test_cancelling_writes_nothing(run, demo, fires, town, tmp_path, percent):
    front = {"IGNITIONS": fires["IGNITIONS"], "DISTRICTS": demo / "districts.gpkg"}
    for name, given, output in (
        ("firespread", fires, "OUTPUT_PERIMETERS"),
        ("firefront", front, "OUTPUT_PERIMETERS"),
        ("firesimulation", town, "OUTPUT_BUILDINGS"),
    ):
        feedback = Log(percent)
        with pytest.raises(QgsProcessingException, match="Cancelled"):
            run(name, **given, **{output: tmp_path / "out.gpkg"}, feedback=feedback)
        assert feedback.progress() <= 80
        assert not list(tmp_path.iterdir())


def test_the_api_gives_what_the_algorithms_do(run, demo, fires, spread, town):
    wind = {name.lower(): value for name, value in WIND.items()}
    found = api.fire_spread(
        geopandas.read_file(fires["BUILDINGS"]).to_crs(3857), fires["IGNITIONS"], spread_model=0, **wind
    )
    assert found.buildings.t_burn_min.to_numpy() == pytest.approx(
        column(spread["OUTPUT"], "t_burn_min"), abs=0.01, nan_ok=True
    )
    assert found.perimeters().area_m2.to_numpy() == pytest.approx(
        column(spread["OUTPUT_PERIMETERS"], "area_m2"), rel=1e-3
    )
    front = api.fire_front(fires["IGNITIONS"], **wind)
    assert front.burned_area == pytest.approx(
        run("firefront", IGNITIONS=fires["IGNITIONS"], **WIND)["BURNED_AREA"]
    )
    assert front.perimeters.to_crs(6933).area.iloc[-1] == pytest.approx(front.burned_area, rel=1e-4)
    losses = api.fire_simulation(
        town["BUILDINGS"], town["STATIONS"], tracts=demo / "tracts.gpkg", runs=60, **wind
    )
    assert losses.mean_burned == run("firesimulation", **town)["MEAN_BURNED"]
    assert losses.tracts.burn_bldgs.sum() == pytest.approx(losses.mean_burned)
    assert "60 runs, seed 1" in losses.report()


def test_san_francisco_footprints_and_stations(run):
    footprints = real("footprints/sf_marina_pacific_heights.gpkg")
    buildings = geopandas.read_file(footprints).assign(p_ig_bldg=0.002)
    result = api.fire_simulation(
        buildings, real("fire_stations/sf_fire_stations.geojson"), wind_speed=10, runs=100
    )
    assert result.mean_ignitions == pytest.approx(1961 * 0.002, abs=0.8)
    assert result.mean_ignitions < result.mean_burned < result.mean_burned_no_suppression
    assert result.buildings.p_burn.notna().all()
    assert "499 invalid polygons" in result.report()
    assert "42 engines at 42 stations" in result.report()


def test_a_call_without_a_model_gets_radiation_unless_it_changes_a_gap_limit(run, fires):
    given = {"BUILDINGS": fires["BUILDINGS"], "IGNITIONS": fires["IGNITIONS"], "RUNS": 2, "DURATION": 30}
    assert "p_burn" in read(run("firespread", **given, OUTPUT=MEMORY)["OUTPUT"])
    assert "p_burn" not in read(run("firespread", **given, GAP_LIMIT=20, OUTPUT=MEMORY)["OUTPUT"])


def test_berkeley_burns_downwind(run):
    fire = layer(["POINT (-122.275 37.885)"])
    given = {
        "BUILDINGS": real("buildings/berkeley.csv"),
        "IGNITIONS": fire,
        "WIND_SPEED": 15,
        "WIND_FROM": 45,
        "RUNS": 10,
    }
    result = run("firespread", **given, OUTPUT=MEMORY)
    burned = np.isfinite(column(result["OUTPUT"], "t_burn_min"))
    assert len(burned) == 27_014
    assert burned.sum() > 20
    assert column(result["OUTPUT"], "Latitude")[burned].mean() < 37.884
    assert "flag oversized" in result.log


def test_a_played_fire_among_csv_buildings_has_their_outlines_its_origin_and_the_wind(run, tmp_path):
    path, longitudes = tmp_path / "houses.csv", [-122.4, -122.39984, -122.398, -122.3]
    path.write_text(
        "Longitude,Latitude,floor_m2\n" + "".join(f"{lon},37.8,100\n" for lon in longitudes), "utf-8"
    )
    outputs = {f"OUTPUT_{name}": tmp_path / f"{name}.gpkg" for name in ("OUTLINES", "ORIGINS", "PERIMETERS")}
    fire = layer(["POINT (-122.4 37.8)"])
    result = run(
        "firespread", BUILDINGS=path, IGNITIONS=fire, SPREAD_MODEL=2, WIND_SPEED=3, WIND_FROM=0, **outputs
    )
    assert read(result["OUTPUT_OUTLINES"])["p_burn"] == [1, 1, 0]
    assert all("polygon" in shape.lower() for shape in wkts(result["OUTPUT_OUTLINES"]))
    assert read(result["OUTPUT_PERIMETERS"])["burn_high"][-1] == result["BURNED"] == 2
    origins = opened(result["OUTPUT_ORIGINS"])
    _, arrow, _, words = origins.renderer().symbol().symbolLayers()
    assert (origins.featureCount(), arrow.angle(), words.character()) == (1, 180, "7 mph (3 m/s)")


def test_the_potential_is_the_same_in_qgis_and_the_api(run, demo, tmp_path):
    buildings, blocks = demo / "building_risk.gpkg", tmp_path / "blocks.shp"
    result = run("firepotential", BUILDINGS=buildings, RUNS=4, OUTPUT=MEMORY, OUTPUT_BLOCKS=blocks)
    found = api.fire_potential(buildings, runs=4)
    assert column(result["OUTPUT"], "fire_size") == pytest.approx(found.buildings.fire_size.to_numpy())
    assert read(blocks)["bldgs"] == found.buildings.block.value_counts().sort_index().tolist()
    assert (found.buildings.p_burn >= found.buildings.p_ig_bldg * (1 - 1e-9)).all()
    assert found.blocks.is_valid.all()
    assert "The blocks that burn as one" in found.report()
