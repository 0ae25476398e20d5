"""Fires and engines that are simple enough to follow on paper."""

import numpy as np
import pytest

from support.spread import houses, row

# A house every 3 minutes, and an engine that works the moment it arrives, at 500 m a minute.
STEADY = {"rate_down": 5, "rate_across": 5, "rate_up": 5, "water_reliability": 1}
PROMPT = {
    **dict.fromkeys(("discovery_min", "report_min", "turnout_min", "setup_min", "ignition_window_min"), 0),
    **{"speed_kmh": 30, "detour_factor": 1, "engine_lpm": 1e6},
}


def lit_row(count=30, **columns):
    return houses(row(count), p_ig_bldg=[1] + [0] * (count - 1), **columns)


def near(share, runs):
    return pytest.approx(share, abs=4 * np.sqrt(np.max(share * (1 - share)) / runs))
