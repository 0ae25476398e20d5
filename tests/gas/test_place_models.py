import numpy as np
import pytest

from quakefire.core.models import gas_service, orifice
from quakefire.core.models.behnamfar import IgnitionTime
from quakefire.core.models.gas_fires import FireGrid
from quakefire.core.models.supply import unfed_probability
from quakefire.core.models.supply_graph import supply_graph

from support import gas


@pytest.mark.parametrize("seed", range(12))
def test_the_chance_of_gas_along_a_pipe_matches_a_count_of_the_split_network(seed):
    start, end, sources, p_break = gas.random_network(seed, 8)
    p_break, x = np.minimum(p_break, 0.95), 0.3
    graph = supply_graph(start, end, sources)
    supply, p = unfed_probability(graph, p_break[graph.pipe]), p_break[graph.pipe]
    feeding = gas_service.feeding(-np.log1p(-p), p, supply.p_unfed, supply.at_ends)
    for edge, pipe in enumerate(graph.pipe):
        # The pipe in two, and at the cut a ring that never breaks, which is fed just when that point is.
        a, b, chance = np.r_[start, 20, 20], np.r_[end, end[pipe], 20], np.r_[p_break, 0, 0]
        b[pipe], chance[[pipe, -2]] = 20, 1 - (1 - p_break[pipe]) ** np.array([x, 1 - x])
        counted = gas.counted_p_unfed(a, b, sources, chance)[-1]
        assert 1 - feeding.fed(edge, x, x) == pytest.approx(counted, abs=1e-9)


def test_counts_come_back_from_their_chances():
    breaks, leaks = np.array([0, 0.01, 1.5, 9]), np.array([0.3, 0, 2, 30])
    chances = 1 - np.exp(-breaks), np.exp(-breaks) * (1 - np.exp(-leaks))
    stated = np.array([breaks, leaks]) * (breaks > 5)
    assert gas_service.expected_counts(*chances, stated, 0.25) == pytest.approx(np.array([breaks, leaks]))
    assumed = gas_service.expected_counts(chances[0][:3], chances[0][:3] / 4, stated[:, :3], 0.25)
    assert assumed[1] == pytest.approx(breaks[:3] / 4)


def test_the_chance_of_burning_matches_a_simulation_of_discs():
    random, runs, t = np.random.default_rng(1), 40_000, 150
    starts, expected = random.uniform(0, 200, (6, 2)), random.uniform(0.1, 0.6, 6)
    places = random.uniform(-30, 230, (12, 2))
    burned = np.zeros((runs, len(places)), bool)
    for xy, mean in zip(starts, expected):
        run = np.repeat(np.arange(runs), random.poisson(mean, runs))
        lit = np.cbrt(3 * np.log(random.random(len(run))) / (0.0036 * np.log(0.999)))
        np.logical_or.at(burned, run, np.hypot(*(places - xy).T) < (t - lit)[:, None])
    ground = FireGrid(starts, t)
    escapes = ground.escapes(
        ground.shares(starts).T @ expected, IgnitionTime(0.0036), lambda age: np.pi * age**2
    )
    assert ground.shares(places) @ ground.p_burned([escapes], t) == pytest.approx(
        burned.mean(axis=0), abs=0.012
    )


def test_a_slight_pressure_discharges_as_bernoulli_has_it():
    density = 101_325 / (518.26 * 288.15)
    assert orifice.discharge_kg_s(0.1, 0.2) == pytest.approx(
        np.pi * 0.05**2 * np.sqrt(2 * density * 200), rel=2e-3
    )
