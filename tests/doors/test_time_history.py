import numpy as np
import pytest
from scipy import signal

from quakefire.core.base.errors import Cancelled, InputError
from quakefire.core.base.units import GRAVITY_MS2
from quakefire.core.models.hysteresis import Bilinear, DegradingTrilinear
from quakefire.core.models.time_history import integrate, oscillators

from support.motions import shaking

DT = 0.01
GROUND = shaking(6.0)


def exact_elastic_peaks(mass, stiffness, damping):
    """Peak story deformations from scipy's exact solution of the state equations."""
    from scipy import linalg

    n = len(mass)
    m = np.diag(mass)
    k = np.diag(stiffness + np.append(stiffness[1:], 0)) - np.diag(stiffness[1:], 1)
    k -= np.diag(stiffness[1:], -1)
    squares, shapes = linalg.eigh(k, m)
    c = m @ shapes @ np.diag(2 * damping * np.sqrt(squares)) @ shapes.T @ m
    system = (
        np.block([[np.zeros((n, n)), np.eye(n)], [-k / mass[:, None], -c / mass[:, None]]]),
        np.append(np.zeros(n), -np.ones(n))[:, None],
        np.eye(n, 2 * n),
        np.zeros((n, 1)),
    )
    time = np.arange(0, 10, DT / 5)
    ground = np.interp(time, np.arange(GROUND.size + 1) * DT, np.append(GROUND, 0))
    floors = signal.lsim(system, ground, time)[1].reshape(-1, n)
    return np.abs(np.diff(floors, prepend=0, axis=1)).max(0)


@pytest.mark.parametrize("period", [0.1, 0.3, 1.0, 3.0])
def test_elastic_oscillator_matches_scipy(period):
    exact = exact_elastic_peaks(np.ones(1), np.array([(2 * np.pi / period) ** 2]), 0.05)
    result = oscillators(GROUND, DT, period, np.inf)
    assert result.peak_m == pytest.approx(exact[0], rel=0.005)
    assert result.hysteretic_energy == pytest.approx(0, abs=1e-10)


@pytest.mark.parametrize(("storeys", "damping"), [(2, 0.02), (5, 0.05), (12, 0.05)])
def test_elastic_building_matches_scipy(storeys, damping):
    mass, stiffness = np.linspace(1.3, 0.8, storeys), np.linspace(4000, 1500, storeys)
    response = integrate(GROUND, DT, mass, Bilinear(stiffness, np.inf), damping)
    assert response.peak_deformation == pytest.approx(
        exact_elastic_peaks(mass, stiffness, damping), rel=0.005
    )


def test_elastoplastic_oscillator_under_a_step_load_follows_the_closed_form():
    # A constant force p, between half the strength and all of it, gives a ductility of 1 / (2 (1 - p/Fy)).
    load = np.array([0.6, 0.75, 0.9])
    ground = np.minimum(1, np.linspace(4, 0, 4000))  # held for 6 s, then eased off
    result = oscillators(ground, 0.002, 0.5, 0.2, scale=load * 0.2 * GRAVITY_MS2, damping=0)
    ductility = 1 / (2 * (1 - load))
    assert result.peak_m / result.yield_m == pytest.approx(ductility, rel=0.002)
    assert result.hysteretic_energy == pytest.approx(
        0.2 * GRAVITY_MS2 * result.yield_m * (ductility - 1), rel=0.005
    )


def test_a_batch_gives_what_its_members_give_alone():
    periods, scales = np.array([[0.4], [0.9]]), np.array([0.5, 1, 3])
    batch = oscillators(GROUND, DT, periods, 0.15, scales, hardening=0.05)
    alone = oscillators(GROUND * 3, DT, 0.9, 0.15, hardening=0.05)
    assert batch.peak_m.shape == (2, 3)
    assert batch.peak_m[1, 2] == pytest.approx(alone.peak_m, rel=0.003)
    assert batch.hysteretic_energy[1, 2] == pytest.approx(alone.hysteretic_energy, rel=0.003)


def test_the_peak_after_a_short_pulse_is_caught():
    # An impulse I swings an undamped oscillator to I / omega, a quarter period later.
    result = oscillators([0, 100, 0], 0.002, 2.0, np.inf, damping=0)
    assert result.peak_m == pytest.approx(0.2 / np.pi, rel=0.001)


def test_trilinear_loop_worked_from_its_rules():
    spring = DegradingTrilinear(1, 10, 10, 28, hardening=0.01, degradation=0.5)
    path = [0.5, 4, 16, 12, 4.56, 1.78, -1, -4, -3, -4, 0, 16, 20]
    # Unloading from 16 has stiffness 10 / 4 and reaches zero at 4.56; from -4, 10 / 2 and -0.8.
    forces = [5, 16, 28.6, 18.6, 0, -5, -10, -16, -11, -16, 28.6 * 0.8 / 16.8, 28.6, 29]
    assert [float(spring.move_to(np.array(x))) for x in path] == pytest.approx(forces, abs=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_nonlinear_buildings_close_their_energy_balance(seed):
    rng = np.random.default_rng(seed)
    strength = rng.uniform(2, 12, (8, 1)) * np.linspace(1, 0.4, 4)
    springs = DegradingTrilinear(0.003, strength / 3, 0.03, strength, 0.01, rng.uniform(0, 0.6))
    response = integrate(shaking(6.0, peak_g=0.9, seed=seed), DT, rng.uniform(0.7, 1.3, 4), springs)
    assert response.peak_deformation.max() > 0.03
    assert (response.hysteretic_energy.sum(-1) > 0.1 * response.input_energy).all()
    assert response.energy_error.max() < 1e-3


def test_unusable_input_is_refused():
    with pytest.raises(InputError, match="above zero"):
        oscillators(GROUND, DT, 0, 0.2)
    with pytest.raises(InputError, match="finite"):
        oscillators([0, np.nan], DT, 1, 0.2)
    with pytest.raises(InputError, match="time steps"):
        oscillators(GROUND, DT, 1e-5, 0.2)


def test_cancelling_stops_the_run():
    def cancel(done):
        raise Cancelled

    with pytest.raises(Cancelled):
        oscillators(GROUND, DT, 0.5, 0.2, progress=cancel)
