"""The forecast and its range against the records of real earthquakes, and against totals computed independently."""

import geopandas
import numpy as np
import pytest
from pytest import approx

from quakefire import api
from quakefire.core.inputs.coefficients import HOLDS
from quakefire.core.models.event_factor import Uncertainty
from quakefire.core.models.khorasani import CALIFORNIA
from quakefire.scripts import fit_range, validation

from support.data import DATA, real

pytestmark = pytest.mark.filterwarnings("ignore::quakefire.api.QuakeFireWarning")
# Tracts over 0.08 g, the highest PGA where known, and the fires under each choice of BEYOND_DATA.
INDEPENDENT = [
    (84, 0.758, [4.16, 4.16, 3.50]),
    (75, 0.566, [2.67, 2.67, 2.67]),
    (1602, 0.730, [37.92, 38.68, 37.67]),
    (2709, 0.866, [194.1, 194.1, 157.1]),
    (2006, None, [80.9, 80.9, 57.3]),
]


@pytest.fixture(autouse=True)
def _needs_the_data():
    for name in (fit_range.TRACTS, *(f"shakemap/{one.file}" for one in validation.MAPS)):
        real(name)


def forecast(event):
    return fit_range.result(DATA, fit_range.SHAKEMAPS[event])


def holds(record):
    low, high = record.model.total.range()
    return low <= record.observed <= high


def scenario(first, last, magnitude, epicenter):
    ids = forecast("Napa 2014").tract_id
    tracts = fit_range.tracts(DATA)[ids.between(first, last)]
    shaking = api.scenario_shaking(magnitude, epicentre=epicenter, strike=325, area=tracts)
    return api.ignition_risk(tracts, shaking.shakemap)


@pytest.mark.parametrize(("shakemap", "known"), list(zip(validation.MAPS, INDEPENDENT)))
def test_a_real_event_has_its_totals_and_a_useful_range_that_holds(shakemap, known):
    shaken, highest, totals = known
    tracts = fit_range.result(DATA, shakemap.file)
    assert (tracts.pga_g > 0.08).sum() == approx(shaken, rel=0.01)
    assert highest is None or tracts.pga_g.max() == approx(highest, abs=0.001)
    assert tracts.exp_ign.sum() == approx(totals[0], rel=0.005)
    exposure = validation.exposure(tracts)
    assert [np.nansum(exposure.expected(CALIFORNIA.holding(held))) for held in HOLDS] == approx(
        totals, rel=0.005
    )
    low, high = fit_range.model_of(tracts).total.range()
    assert low <= shakemap.observed <= high
    assert shakemap.observed < 10 or 0.1 * totals[0] <= low < high <= 3.5 * totals[0]


def test_the_prison_is_not_in_loma_prietas_top_ten():
    tracts = forecast("Loma Prieta 1989")
    printed = api.tract_ignition(tracts.drop(columns="geometry"), beyond_data="extrapolate")
    assert printed.nlargest(1, "exp_ign").tract_id.item() == "06041122000"
    assert "06041122000" not in list(tracts.nlargest(10, "exp_ign").tract_id)


def test_the_script_refits_the_default_sizes_and_their_range_holds_the_records():
    assert fit_range.fit_factors(DATA) == Uncertainty()
    counties = [one for one in fit_range.records(DATA) if one.by_county]
    assert len(counties) == 12 and sum(map(holds, counties)) >= 10
    assert sum(one.log_probability(one.model.total) for one in counties) >= -26
    assert sum(one.log_probability(one.counts(validation.SINGLE)) for one in counties) == approx(
        -35.9, abs=0.1
    )
    assert counties[0].area == "San Francisco" and counties[0].model.total.range()[1] >= 17
    assert [one.event for one in fit_range.records(DATA) if not one.by_county and not holds(one)] == [
        "Coalinga 1983"
    ]


@pytest.mark.parametrize("name", validation.SCENARIOS)
def test_a_scenarios_range_holds(name):
    risk = validation.scenario(DATA, name)
    assert risk.p05 <= validation.SCENARIOS[name][-1] <= risk.p95


def test_berkeleys_mean_is_above_its_median_and_rises_with_the_magnitude():
    results = [
        scenario("06001421100", "06001424099", magnitude, (-122.25, 37.87)) for magnitude in (6.5, 7, 7.9)
    ]
    medians, means = np.transpose([(one.expected_ignitions, one.mean_ignitions) for one in results])
    assert medians == approx([8.9, 11.4, 16.7], abs=0.15)
    assert (means > medians).all() and (np.diff(means) > 0).all()


def test_kobes_count_by_midnight_leaves_room_for_the_66_that_came():
    update = api.update_forecast(forecast("Northridge 1994"), 109, 1094)
    assert update.p05 <= 66 <= update.p95


def test_five_early_reports_do_not_call_off_a_great_earthquake():
    risk = scenario("06075", "06076", 7.9, (-122.55, 37.75))
    assert risk.expected_ignitions == approx(52.4, abs=0.1)
    update = api.update_forecast(risk.tracts, 5, 30)
    assert update.p95 > 40 and "reports may lag" in update.headline


def test_fires_in_san_francisco_raise_its_rates_and_lower_santa_claras():
    tracts = forecast("Loma Prieta 1989")
    county = tracts.tract_id.str[2:5]
    fires = geopandas.GeoDataFrame(
        geometry=tracts[county == "075"].nlargest(12, "exp_ign").representative_point()
    )
    sums = (
        api.update_forecast(tracts, fires=fires, share_reported=0.4)
        .tracts.groupby(county)[["exp_more", "exp_ign"]]
        .sum()
    )
    factor = sums.exp_more / (0.6 * sums.exp_ign)
    assert factor["075"] > 2 and factor["085"] < 0.5
