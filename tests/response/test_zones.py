import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException
from scipy import stats

from quakefire import api

from support import village
from support.qgis import MEMORY, box, column, layer, read, reprojected
from support.shakemaps import NORTH, WEST
from support.village import EXPECTED, point

A, B = EXPECTED


def counts(means):
    return stats.nbinom(3.67, 3.67 / (3.67 + means))


def strip(start, end):
    """From and to so many tracts' widths east of the village's edge."""
    return box(WEST + 0.02 * start, 37.8, WEST + 0.02 * end, NORTH)


@pytest.fixture
def summary(run):
    def call(zones, pga=village.PGA, buildings=None, whole_stock=False, **parameters):
        outputs = {"OUTPUT_TRACTS": MEMORY, "OUTPUT_BUILDINGS": MEMORY}
        outputs.update({"MIN_FT2_PER_RESIDENT": 0} if whole_stock else {})
        risk = run("ignitionrisk", TRACTS=village.tracts(pga_g=pga), BUILDINGS=buildings, **outputs)
        inputs = {"TRACTS": risk["OUTPUT_TRACTS"], "BUILDINGS": risk["OUTPUT_BUILDINGS"], **parameters}
        result = run("zonesummary", ZONES=zones, OUTPUT=MEMORY, **inputs)
        assert result["EXPECTED_IGNITIONS"] + result["EXPECTED_OUTSIDE"] == approx(risk["EXPECTED_IGNITIONS"])
        result.zones, result.risk = read(result["OUTPUT"]), risk
        return result

    return call


def test_by_area_with_the_chances_of_the_one_range(summary):
    result = summary(
        reprojected(layer([strip(0, 0.25), strip(0.25, 1.5)], engines=[0, 2]), "EPSG:3857"), LOCAL_VARIANCE=0
    )
    means = np.array([A / 4, 3 * A / 4 + B / 2])
    assert result.zones["exp_ign"] == approx(means)
    assert result.zones["p_any"] == approx(1 - (1 + means / 3.67) ** -3.67)
    assert result.zones["p_over"] == approx(counts(means).sf([0, 2]))
    assert result.zones["fires_p95"] == approx(counts(means).ppf(0.95))
    assert result["EXPECTED_OUTSIDE"] == approx(B / 2)


def test_chance_alone_gives_poisson_chances(summary):
    result = summary(layer([strip(0, 1), strip(1, 2)], engines=[0, 2]), EVENT_SHAPE=1e6)
    assert result.zones["p_over"] == approx(stats.poisson.sf([0, 2], [A, B]))


def test_the_buildings_place_the_fires(summary):
    corners = [point(0, 0.1, 0.1), point(0, 0.1, 0.9), point(0, 0.4), point(0, 0.9)]
    buildings = layer(corners, sqft=[6e5] * 4, bldgtype=["W"] * 4)
    result = summary(layer([strip(0, 0.5), strip(0.5, 2)]), buildings=buildings, whole_stock=True)
    each = village.by_building(village.probability(0.3, 4000 / village.KM2, 2400), [4, 0, 0])[0]
    assert result.zones["exp_ign"] == approx([3 * each, each + B])
    assert result.zones["p_over"] == [None, None]


def test_a_few_buildings_do_not_draw_a_whole_tract(summary):
    result = summary(layer([strip(0, 0.5), strip(0.5, 1)]), buildings=layer([point(0, 0.1)], sqft=[1500]))
    assert result.zones["exp_ign"] == approx([A / 2, A / 2], rel=0.002)


def test_overlapping_zones_count_no_fire_twice(summary):
    result = summary(layer([strip(0, 1), strip(0.5, 2)]))
    assert result.zones["exp_ign"] == approx([A, B])
    assert "overlap" in result.log


def test_unknown_is_not_zero(summary):
    result = summary(
        layer([strip(0, 0.5), strip(0.5, 1.5), strip(1.5, 2), strip(5, 6)], engines=[1, -999, 1, 1]),
        [0.05, None],
    )
    assert result.zones["exp_ign"] == [0, 0, None, None]
    assert result.zones["p_over"] == [0, None, None, None]
    assert result.zones["flags"] == ["", "no_engines;partly_unknown", "no_result", "no_result"]


def test_layers_of_two_runs_are_refused(summary):
    zones, buildings = layer([strip(0, 2)]), layer([point(0)], sqft=[1500])
    other = summary(zones, [0.6, 0.6], buildings).risk["OUTPUT_BUILDINGS"]
    with pytest.raises(QgsProcessingException, match="two layers of one run"):
        summary(zones, BUILDINGS=other)


def test_zones_elsewhere(summary):
    with pytest.raises(QgsProcessingException, match="overlap no tract"):
        summary(layer([strip(5, 6)]))


def test_from_python(demo):
    zones = api.zone_summary(
        demo / "districts.gpkg", demo / "tract_risk.gpkg", demo / "building_risk.gpkg", event_shape=3.67
    )
    assert zones["exp_ign"].sum() == approx(column(demo / "tract_risk.gpkg", "exp_ign").sum())
    assert zones["p_over"].values == approx(counts(zones["exp_ign"]).sf(zones["engines"]))


def test_the_demo_districts_hold_every_fire(run, demo):
    inputs = {"TRACTS": demo / "tract_risk.gpkg", "BUILDINGS": demo / "building_risk.gpkg"}
    result = run("zonesummary", ZONES=demo / "districts.gpkg", OUTPUT=MEMORY, **inputs)
    assert column(result["OUTPUT"], "exp_ign").sum() == approx(column(inputs["TRACTS"], "exp_ign").sum())
