"""Response of lumped-mass shear buildings, and of single oscillators, to a ground motion.

The one time integrator: central differences, with damping taken at the center of the step.
A whole batch of buildings advances together, so a hundred cost little more than one.
Units are meters, seconds and any one unit of mass.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from quakefire.core.base.errors import InputError
from quakefire.core.base.progress import Progress, silent
from quakefire.core.base.units import GRAVITY_MS2
from quakefire.core.models.hysteresis import Bilinear, Springs

# Limits on frequency times step. The first keeps the fundamental period within 0.03%;
# the second is 0.4 of the stability limit, for the highest mode.
FIRST_MODE_STEP = 0.08
LAST_MODE_STEP = 0.8
# The peak can come after a record ends, so the building swings on for this many periods.
FREE_PERIODS = 2.0
MAX_STEPS = 2_000_000


@dataclass(frozen=True)
class Response:
    """Results by building (the leading axes) and, where noted, by story (the last axis)."""

    period: np.ndarray  # of the first mode, before any damage
    peak_deformation: np.ndarray  # by story: largest displacement relative to the floor below
    hysteretic_energy: np.ndarray  # by story
    input_energy: np.ndarray  # work of the ground's inertia forces, relative to the ground
    damping_energy: np.ndarray
    remaining_energy: np.ndarray  # kinetic and elastic, at the end

    @property
    def energy_error(self) -> np.ndarray:
        """The share of the input energy that is not accounted for."""
        spent = self.hysteretic_energy.sum(-1) + self.damping_energy + self.remaining_energy
        return np.abs(self.input_energy - spent) / np.maximum(self.input_energy, np.finfo(float).tiny)


@dataclass(frozen=True)
class OscillatorResponse:
    """Results for each oscillator. Energy is per unit mass, as is the strength, yield_g * GRAVITY_MS2."""

    peak_m: np.ndarray
    yield_m: np.ndarray
    hysteretic_energy: np.ndarray  # m²/s²


def oscillators(
    ground_ms2: ArrayLike,
    dt: float,
    period_s: ArrayLike,
    yield_g: ArrayLike,
    scale: ArrayLike = 1.0,
    damping: ArrayLike = 0.05,
    hardening: ArrayLike = 0.0,
    progress: Progress = silent,
) -> OscillatorResponse:
    """Bilinear single-story oscillators under one record.

    The arguments from `period_s` to `hardening` broadcast together, and the results take that
    shape: periods of shape (types, 1) with scales of shape (levels,) give (types, levels).
    `yield_g` is strength over weight; infinity gives an elastic oscillator.
    """
    period, strength, factor, ratio, slope = np.broadcast_arrays(
        *(np.asarray(a, float) for a in (period_s, yield_g, scale, damping, hardening))
    )
    if not (np.all(period > 0) and np.all(strength > 0)):
        raise InputError("The period and the yield strength of an oscillator must be above zero.")
    stiffness, force = (2 * np.pi / period) ** 2, strength * GRAVITY_MS2
    springs = Bilinear(stiffness[..., None], force[..., None], slope[..., None])
    response = integrate(ground_ms2, dt, np.ones(1), springs, ratio, factor, progress)
    return OscillatorResponse(
        response.peak_deformation[..., 0], force / stiffness, response.hysteretic_energy[..., 0]
    )


def modes(mass: np.ndarray, stiffness: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rising circular frequencies, and shapes (columns) of unit modal mass. Stories run upwards."""
    storeys = stiffness.shape[-1]
    root = np.sqrt(mass)
    to_deformation = (np.eye(storeys) - np.eye(storeys, k=-1)) / root[..., None, :]
    squares, vectors = np.linalg.eigh(
        np.swapaxes(to_deformation, -1, -2) @ (stiffness[..., None] * to_deformation)
    )
    return np.sqrt(squares), vectors / root[..., None]


def integrate(
    ground_ms2: ArrayLike,
    dt: float,
    mass: np.ndarray,
    springs: Springs,
    damping: ArrayLike = 0.05,
    scale: ArrayLike = 1.0,
    progress: Progress = silent,
) -> Response:
    """Shake shear buildings that start at rest.

    `mass` and the springs have stories, from the ground up, on their last axis. `ground_ms2` has
    time on its first axis and is linear between samples. All other axes, with those of `damping`
    and `scale`, broadcast into the batch. Every mode of the undamaged building has the same
    `damping` ratio, and the damping matrix stays constant.
    """
    frequencies, shapes = modes(mass, springs.stiffness)
    period = 2 * np.pi / frequencies[..., 0]
    ground, step = _resample(np.asarray(ground_ms2, float), dt, frequencies)
    ratio = np.asarray(damping, float)[..., None]
    # Takes the velocity that the middle of a step would have without damping to its true one.
    damp = (shapes / (1 + step * ratio * frequencies)[..., None, :]) @ (
        np.swapaxes(shapes, -1, -2) * mass[..., None, :]
    )
    # Velocity changes over half a step: from the ground, and from a unit force on each floor.
    ground_kick = -step / 2 * np.asarray(scale, float)[..., None]
    force_kick = step / 2 / mass

    shape = np.broadcast(damp[..., 0], ground_kick, ground[0], springs.move_to(np.zeros(()))).shape
    one_storey = shape[-1] == 1
    velocity = np.zeros(shape) + ground_kick * ground[0]  # half a step ahead of the displacement
    displacement, deformation, force, peak, work, supplied, damped = (np.zeros(shape) for _ in range(7))
    for index in range(1, len(ground)):
        if index % 500 == 0:
            progress(index / len(ground))
        displacement += step * velocity
        last_deformation, last_force = deformation, force
        deformation = displacement.copy()
        if not one_storey:
            deformation[..., 1:] -= displacement[..., :-1]
        force = springs.move_to(deformation)
        np.maximum(peak, np.abs(deformation), out=peak)
        work += (force + last_force) * (deformation - last_deformation)

        kick = ground_kick * ground[index]
        undamped = velocity + kick - force_kick * force
        if one_storey:
            centre = damp[..., 0] * undamped
        else:
            undamped[..., :-1] += force_kick[..., :-1] * force[..., 1:]
            centre = (damp @ undamped[..., None])[..., 0]
        supplied += kick * centre
        damped += (undamped - centre) * centre
        velocity = 2 * centre - velocity

    stored = springs.stored_energy()
    return Response(
        period=np.broadcast_to(period, shape[:-1]),
        peak_deformation=peak,
        hysteretic_energy=np.maximum(work / 2 - stored, 0),
        input_energy=(2 * mass * supplied).sum(-1),
        damping_energy=(2 * mass * damped).sum(-1),
        remaining_energy=(mass * centre**2 / 2 + stored).sum(-1),
    )


def _resample(ground: np.ndarray, dt: float, frequencies: np.ndarray) -> tuple[np.ndarray, float]:
    """The record, followed by stillness, at a step that suits the stiffest building."""
    if len(ground) < 2 or not dt > 0 or not np.isfinite(ground).all():
        raise InputError("A record needs a time step above zero and two or more finite values.")
    first = frequencies[..., 0]
    parts = math.ceil(dt * max(first.max() / FIRST_MODE_STEP, frequencies.max() / LAST_MODE_STEP))
    still = math.ceil(FREE_PERIODS * 2 * np.pi / first.min() / dt)
    if (len(ground) + still) * parts > MAX_STEPS:
        raise InputError(
            f"Periods from {2 * np.pi / frequencies.max():.2g} to {2 * np.pi / first.min():.2g} s under a "
            f"record of {len(ground) * dt:g} s need more than {MAX_STEPS:,} time steps. "
            "Check the periods, strengths and time step, or shorten the record."
        )
    ground = np.concatenate([ground, np.zeros((still, *ground.shape[1:]))])
    weight = (np.arange(parts) / parts).reshape(-1, *[1] * (ground.ndim - 1))
    fine = ground[:-1, None] * (1 - weight) + ground[1:, None] * weight
    return fine.reshape(-1, *ground.shape[1:], 1), dt / parts
