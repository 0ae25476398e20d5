"""Weights, failures and ranks, against closed forms."""

import numpy as np
import pytest
from pytest import approx

from quakefire.core.models import saaty, yildiz_karaman


def test_consistent_judgements_return_their_weights():
    weights = np.array([0.5, 0.3, 0.15, 0.05])
    found, ratio = saaty.priorities(weights[:, None] / weights)
    assert found == approx(weights)
    assert ratio == 0


@pytest.mark.parametrize(("a", "b", "c"), [(3, 5, 3), (9, 1 / 9, 9)])
def test_three_judgements_have_a_closed_form(a, b, c):
    matrix = np.array([[1, a, b], [1 / a, 1, c], [1 / b, 1 / c, 1]])
    cycle = (a * c / b) ** (1 / 3)
    geometric = matrix.prod(axis=1) ** (1 / 3)
    weights, ratio = saaty.priorities(matrix)
    assert weights == approx(geometric / geometric.sum())
    assert ratio == approx((cycle + 1 / cycle - 2) / 2 / 0.58)


def test_components_fail_half_the_time_at_their_median():
    failed = yildiz_karaman.failure(np.array([0, 0.4, 0.4 * np.exp(0.5)]), np.array([0.4]), np.array([0.5]))
    assert failed[:, 0] == approx([0, 0.5, 0.841345])


def test_ties_share_a_rank():
    assert yildiz_karaman.ranks(np.array([2, 9, np.nan, 2, 1])) == approx([2, 1, np.nan, 2, 4], nan_ok=True)
