"""Whether the answers make sense together. Each equation has its own tests, in its family's folder."""

import warnings

import pytest

from quakefire import api

from support.sense import Town


@pytest.fixture(autouse=True)
def _quiet():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", api.QuakeFireWarning)
        yield


@pytest.fixture(scope="session")
def demo_town(demo):
    return Town(demo)
