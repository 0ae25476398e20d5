"""The chained model, the two ways of writing, the styles and the report."""

import re
from html import unescape

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsRenderContext
from scipy import stats

from support import shakemaps, village
from support.qgis import MEMORY, column, layer, opened, read, save, wkts
from support.shakemaps import cell


def assert_same(first, second):
    first, second = read(first), read(second)
    assert set(first) == set(second)
    for name, values in first.items():
        assert values == approx(second[name], rel=1e-9), name


def test_the_graphical_model_gives_the_main_jobs_numbers(run, demo, tmp_path):
    outputs = {
        "tractignition:Chance of a fire, by tract": tmp_path / "tracts.gpkg",
        "buildingignition:Chance of a fire, by building": tmp_path / "buildings.gpkg",
    }
    inputs = {
        "SHAKEMAP": demo / "shape.zip",
        "TRACTS": demo / "tracts.gpkg",
        "BUILDINGS": demo / "buildings.gpkg",
    }
    run("ShakeMap to ignition map", **inputs, **outputs)
    assert_same(tmp_path / "tracts.gpkg", demo / "tract_risk.gpkg")
    assert_same(tmp_path / "buildings.gpkg", demo / "building_risk.gpkg")


def test_the_bulk_route_gives_the_same_file_and_no_other_layer(run, demo, tmp_path):
    source = save(opened(demo / "buildings.gpkg"), tmp_path / "city.gpkg", "buildings")
    save(layer(secret=[1]), source, "other")
    bulk, slow = tmp_path / "bulk.gpkg", tmp_path / "slow.gpkg"
    for out, options in ((bulk, ""), (slow, "|subset=fid > 0")):
        buildings = f"{source}|layername=buildings{options}"
        run("buildingignition", BUILDINGS=buildings, TRACTS=demo / "tract_risk.gpkg", OUTPUT=out)
    assert (read(bulk), wkts(bulk)) == (read(slow), wkts(slow))
    assert opened(bulk).extent().area() == approx(opened(slow).extent().area(), rel=0.01)
    assert opened(bulk).fields().toList() == opened(slow).fields().toList()
    corner = opened(bulk).extent().scaled(0.2)
    assert len(list(opened(bulk).getFeatures(corner))) == len(list(opened(slow).getFeatures(corner))) > 0
    assert b"secret" not in bulk.read_bytes()


def test_a_shapefile_keeps_small_probabilities(run, demo, tmp_path):
    out = tmp_path / "buildings.shp"
    run("buildingignition", BUILDINGS=demo / "buildings.gpkg", TRACTS=demo / "tract_risk.gpkg", OUTPUT=out)
    assert column(out, "p_ig_bldg") == approx(column(demo / "building_risk.gpkg", "p_ig_bldg"), rel=1e-9)


def test_a_shapefile_result_runs_again_with_its_names_cut(run, demo, tmp_path):
    buildings = save(opened(demo / "building_risk.gpkg"), tmp_path / "buildings.shp")
    again = run("ignitionrisk", SHAKEMAP=demo / "shape.zip", TRACTS=demo / "tracts.gpkg", BUILDINGS=buildings)
    assert again["EXPECTED_IGNITIONS"] == approx(column(demo / "tract_risk.gpkg", "exp_ign").sum())
    assert "'StructureT'" in again.log


def legend_labels(styled):
    renderer, context = styled.renderer(), QgsRenderContext()
    label = {item.ruleKey(): item.label() for item in renderer.legendSymbolItems()}
    renderer.startRender(context, styled.fields())
    found = []
    for feature in styled.getFeatures():
        context.expressionContext().setFeature(feature)
        found.append([label[key] for key in renderer.legendKeysForFeature(feature, context) if key in label])
    renderer.stopRender(context)
    return found


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_the_saved_style_tells_unknown_from_zero(run, tmp_path, suffix):
    tracts = layer([cell(at) for at in range(3)], population=[4000] * 3, pga_g=[0.3, 0.05, None])
    styled = opened(
        run("ignitionrisk", TRACTS=tracts, OUTPUT_TRACTS=tmp_path / f"t{suffix}")["OUTPUT_TRACTS"]
    )
    assert 1 / 100 < village.probability(0.3, 4000 / village.KM2, 2400) < 1 / 30
    assert legend_labels(styled) == [
        ["1% to 3%"],
        ["None (weak shaking or no buildings)"],
        ["Unknown (see flags)"],
    ]
    assert styled.fields().field("exp_ign").alias() == "Expected fires"


def test_the_report(run, tmp_path):
    grid = shakemaps.grid_xml(tmp_path / "grid.xml", PGA=200 * shakemaps.PGA_G)
    out = tmp_path / "report.html"
    buildings = layer([village.point(0)] * 10, sqft=[1500] * 10)
    result = run(
        "ignitionrisk",
        SHAKEMAP=grid,
        TRACTS=village.tracts(),
        BUILDINGS=buildings,
        EVENT_SHAPE=3.67,
        OUTPUT_REPORT=out,
        OUTPUT_TRACTS=MEMORY,
    )
    html = out.read_text()
    text = " ".join(re.sub(r"(?s)<(style|script).*?</\1>|<[^>]+>", " ", html).split())
    total, reduced = (
        sum(map(village.expected, 2 * scale * village.PGA, village.PEOPLE)) for scale in (1, 0.85)
    )
    first_screen, for_analysts = text.split("For analysts")
    span = "{:.0f} to {:.0f}".format(*stats.nbinom.ppf([0.05, 0.95], 3.67, 3.67 / (3.67 + total)))
    assert f"About {total:.0f} fires Plausible range (90%): {span} fires, in 2 tracts" in first_screen
    assert f"{total:.2f}" not in first_screen.split("Warnings")[0] and "scaled by" not in first_screen
    assert f"Expected fires in 2 tracts {total:.2f}" in for_analysts
    assert f"with the map scaled by 0.85 {reduced:.2f}" in for_analysts
    assert "Expected in the 10 buildings given" in for_analysts
    assert re.search(r"M 6.5 · Test fault · 20\d\d-\d\d-\d\d \d\d:\d\d \S+ · ShakeMap version 7", text)
    table = text[text.index("The highest tracts") :]
    assert table.index(village.IDS[1]) < table.index(village.IDS[0])
    for line in result.log.splitlines():
        assert (
            line.removeprefix("Warning: ").removeprefix("Assumption: ") in unescape(text) or "Results" in line
        )
    assert not re.search(r"\b(src|href)=", html)
    assert np.isclose(result["EXPECTED_IGNITIONS"], total)
