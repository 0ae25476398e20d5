import numpy as np
import pytest

from quakefire.core.models import hazus_drift


def test_spectrum_passes_through_the_mapped_periods():
    periods = [0.1, 0.3, 0.3**0.5, 1, 3**0.5, 3, 6]
    expected = [0.9, 0.9, 0.6, 0.4, 0.2, 0.1, 0.05]
    assert hazus_drift.spectral_acceleration(periods, 0.9, 0.4, 0.1) == pytest.approx(expected)


def test_spectrum_without_three_seconds_falls_as_one_over_the_period():
    assert hazus_drift.spectral_acceleration([2, 4], 0.9, 0.4) == pytest.approx([0.2, 0.1])


def test_zero_stays_zero_and_unknown_stays_unknown():
    assert hazus_drift.spectral_acceleration([0.2, 0.5, 2], 0, 0, 0).tolist() == [0, 0, 0]
    assert np.isnan(hazus_drift.spectral_acceleration([0.2, 0.5, 2], np.nan, np.nan)).all()
    assert np.isnan(hazus_drift.spectral_acceleration(np.nan, 0.9, 0.4))
    assert np.isnan(hazus_drift.peak_drift(0.4, 1, np.nan))


def test_drift_worked_by_hand():
    # 0.4 g at 1 s is 99.362 mm. Eight stories have α2 0.66 and α3 1.75; twenty, 0.60 and 2.08.
    expected = [0.099362 * 1.75 / (0.66 * 24), 0.099362 * 2.08 / (0.6 * 60)]
    assert hazus_drift.peak_drift(0.4, 1.0, [8, 20]) == pytest.approx(expected, rel=1e-5)
