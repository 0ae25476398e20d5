"""The real events, against figures computed independently of this code, and the page that shows them."""

import numpy as np
import pytest
from pytest import approx

from quakefire import api
from quakefire.core.inputs.coefficients import HOLDS
from quakefire.core.models.event_factor import Uncertainty
from quakefire.core.models.khorasani import CALIFORNIA
from quakefire.scripts import validation

from support.data import DATA, ROOT, real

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
    for name in (validation.TRACTS, *(f"shakemap/{one.file}" for one in validation.MAPS)):
        real(name)


@pytest.mark.parametrize(("shakemap", "known"), list(zip(validation.MAPS, INDEPENDENT)))
def test_a_real_event_has_its_totals_and_its_range_holds(shakemap, known):
    shaken, highest, totals = known
    tracts = validation.result(DATA, shakemap)
    assert (tracts.pga_g > 0.08).sum() == approx(shaken, rel=0.01)
    assert highest is None or tracts.pga_g.max() == approx(highest, abs=0.001)
    assert tracts.exp_ign.sum() == approx(totals[0], rel=0.005)
    exposure = validation.exposure(tracts)
    assert [np.nansum(exposure.expected(CALIFORNIA.holding(held))) for held in HOLDS] == approx(
        totals, rel=0.005
    )
    low, high = Uncertainty().range(tracts.exp_ign.sum())
    assert low <= shakemap.observed <= high and (shakemap.observed < 10 or high < 10 * low)


def test_the_prison_is_not_in_loma_prietas_top_ten():
    tracts = validation.result(DATA, validation.LOMA_PRIETA)
    printed = api.tract_ignition(tracts.drop(columns="geometry"), beyond_data="extrapolate")
    assert printed.nlargest(1, "exp_ign").tract_id.item() == "06041122000"
    assert "06041122000" not in list(tracts.nlargest(10, "exp_ign").tract_id)


@pytest.mark.parametrize("name", validation.SCENARIOS)
def test_a_scenarios_range_holds(name):
    risk, observed = validation.scenario(DATA, name), validation.SCENARIOS[name][-1]
    assert risk.p05 <= observed <= risk.p95 and (observed < 10 or risk.p95 < 40 * risk.p05)
    figures = (validation.fires(risk.tracts.exp_mean.sum()), f"{risk.p05} to {risk.p95}")
    assert " | ".join(figures) in (ROOT / "docs/validation.md").read_text("utf-8")


@pytest.mark.parametrize("table", ["events", "left_out", "counties", "choices"])
def test_the_page_holds_the_current_figures(table):
    assert validation.markdown(table, DATA) in (ROOT / "docs/validation.md").read_text("utf-8")
