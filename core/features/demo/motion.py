"""A made-up ground-motion record, in PEER's AT2 format."""

from __future__ import annotations

import numpy as np

from quakefire.core.features.demo.town import Town

STEP_S, SAMPLES, PEAK_G = 0.01, 2000, 0.55


def record(town: Town, component: int = 0) -> str:
    """Noise from about 0.4 to 2.5 Hz that swells and dies away."""
    hertz = np.fft.rfftfreq(SAMPLES, STEP_S)
    shape = hertz**2 / ((0.4**2 + hertz**2) * np.hypot(1, (hertz / 2.5) ** 2))
    noise = np.fft.irfft(shape * np.fft.rfft(town.random(70 + component).normal(size=SAMPLES)))
    rise = np.arange(SAMPLES) * STEP_S / 4
    motion = noise * rise**2 * np.exp(-2 * rise)
    rows = (motion * PEAK_G / np.abs(motion).max()).reshape(-1, 5)
    header = [
        "SYNTHETIC RECORD IN THE PEER FORMAT",
        f"Synthetic earthquake at the demo town, component {component + 1}",
        "ACCELERATION TIME SERIES IN UNITS OF G",
        f"NPTS= {SAMPLES}, DT= {STEP_S:.4f} SEC",
    ]
    return "\n".join([*header, *("".join(f"{value:15.7E}" for value in row) for row in rows), ""])
