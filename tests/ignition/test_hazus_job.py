"""The Hazus rate, as users run it."""

import numpy as np
import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from support.planning import result_layer
from support.qgis import MEMORY, column, read


def test_hazus_rates_and_limits(run):
    tracts = result_layer([0.3, 0.5, 0.3, 0.12, None], pop_km2=[5000, 5000, 3000, 5000, 5000])
    result = run("hazusignition", TRACTS=tracts, OUTPUT=MEMORY)
    assert column(result["OUTPUT"], "hz_ign") == approx(
        [3 * 0.043537, 3 * 0.130752, 0, 0, np.nan], 1e-5, nan_ok=True
    )
    assert read(result["OUTPUT"])["flags"] == ["", "", "hazus_limits", "hazus_limits", "hazus_unknown"]
    assert result["EXPECTED_IGNITIONS"] == approx(3 * (0.043537 + 0.130752), 1e-5)
    again = run("hazusignition", TRACTS=result["OUTPUT"], CURVE=1, LIMITS=False, OUTPUT=MEMORY)["OUTPUT"]
    assert column(again, "hz_ign")[2] == approx(3 * (-0.025 + 0.592 * 0.3 - 0.289 * 0.09))
    assert read(again)["flags"][2] == ""


def test_the_parts_of_a_tract_share_its_hazus_fires(run):
    result = run(
        "hazusignition",
        TRACTS=result_layer([0.3, 0.3], tract_id=["a", "a"], pop_km2=[5000] * 2),
        OUTPUT=MEMORY,
    )
    assert column(result["OUTPUT"], "hz_ign") == approx([3 * 0.043537] * 2, 1e-5)


@pytest.mark.parametrize(
    ("pga", "changes", "message"),
    [
        ([0.3, -999], {}, "'pga_g', feature 2: -999 is impossible"),
        ([0.3, 30], {}, "30 is impossible"),
        ([0.3, 0.4], {"tract_id": ["a", "a"]}, "several results were merged"),
        ([None, None], {}, "No tract .* has both"),
    ],
)
def test_a_damaged_result_is_refused(run, pga, changes, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("hazusignition", TRACTS=result_layer(pga, **changes))
