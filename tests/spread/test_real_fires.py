"""The default model against real fires and real footprints. Its long-range brands were fitted to these fires."""

import geopandas
import numpy as np
import pytest

from quakefire import api
from quakefire.scripts import real_fires
from quakefire.scripts.real_fires import brier, roc_area

from support.data import real

pytestmark = pytest.mark.filterwarnings("ignore::quakefire.api.QuakeFireWarning")


def burn(read, runs):
    fire = read(real("fires").parent)
    return fire, api.fire_spread(fire.buildings, fire.ignitions, runs=runs, **fire.conditions())


def test_wajima_burns_where_and_about_as_fast_as_it_did_and_better_than_a_guess():
    fire, found = burn(real_fires.wajima, 200)
    guess = np.full(len(fire.lost), fire.lost.mean())
    assert brier(found.buildings.p_burn.to_numpy(), fire.lost) <= 0.21 < brier(guess, fire.lost)
    assert 20 <= real_fires.rate_m_per_hour(fire, found.buildings.t_burn_min.to_numpy()) <= 75


def test_palisades_burns_to_about_its_size_and_keeps_the_likelier_survivors():
    fire, found = burn(real_fires.palisades, 40)
    assert fire.lost.sum() / 2 <= found.burned <= 0.9 * len(fire.lost)
    assert roc_area(found.buildings.p_burn.to_numpy(), fire.lost) >= 0.65


def test_coffey_park_burns_to_about_its_size():
    fire, found = burn(real_fires.coffey_park, 40)
    assert found.burned >= fire.lost.sum() / 2


@pytest.mark.parametrize("town", real_fires.TOWNS)
def test_bare_centroids_burn_about_as_their_outlines_do(town):
    outlines = geopandas.read_file(real(real_fires.TOWNS[town]))[["geometry"]]
    outlines = outlines.to_crs(outlines.estimate_utm_crs())
    sizes = [
        api.fire_potential(layer, runs=12).mean_fire
        for layer in (outlines, outlines.set_geometry(outlines.centroid))
    ]
    assert 0.5 <= sizes[1] / sizes[0] <= 2
