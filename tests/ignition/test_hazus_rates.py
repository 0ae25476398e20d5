"""The Hazus rates, against their check values."""

import numpy as np
from pytest import approx

from quakefire.core.models import hazus_ignition


def test_hazus_rates():
    assert hazus_ignition.rate([0.3, 0.5]) == approx([0.043537, 0.130752], abs=5e-7)
    assert hazus_ignition.rate(0.3, "1999") == approx(-0.025 + 0.1776 - 0.02601)
    assert hazus_ignition.rate(0.04) == 0
    assert hazus_ignition.rate([0.04, 2.1], "1999").tolist() == [0, 0]


def test_hazus_limits_and_unknowns():
    pga = [0.3, 0.13, 0.3, np.nan, 0.3, 0.1, 0.3]
    density = [3001, 9000, 3000, 10, np.nan, np.nan, 9000]
    floor = [2000] * 6 + [np.nan]
    full = 2 * 0.043537
    within = hazus_ignition.expected_ignitions(pga, density, floor)
    assert within == approx([full, 0, 0, np.nan, np.nan, 0, np.nan], abs=1e-6, nan_ok=True)
    assert hazus_ignition.expected_ignitions(pga, density, floor, limits=False)[[2, 4]] == approx(
        full, abs=1e-6
    )
