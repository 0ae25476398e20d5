"""The integral over a hazard curve."""

import numpy as np
from pytest import approx

from quakefire.core.models import hazard_curve


def test_a_power_law_hazard_curve_integrates_to_its_closed_form():
    pga = np.array([0.01, 0.05, 0.4, 2.0])
    levels, rates = hazard_curve.occurrence(pga, 1e-4 * pga**-2.5, start_g=0.03, breaks_g=[0.08, 9.0])
    assert rates.sum() == approx(1e-4 * 0.03**-2.5, rel=1e-8)
    # A consequence that jumps from nothing to PGA at 0.08 g, and stays at 2 beyond the curve's end.
    exact = 1e-4 * 2.5 / 1.5 * (0.08**-1.5 - 2**-1.5) + 2 * 1e-4 * 2**-2.5
    assert rates @ np.where(levels > 0.08, levels, 0) == approx(exact, rel=1e-8)
