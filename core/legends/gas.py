"""The classes and field titles of the gas maps."""

from __future__ import annotations

import numpy as np

from quakefire.core.legends.legend import BLUES, HEAT, Legend, odds_labels, range_labels

ALIASES = {
    "pipe_m": "Length (m)",
    "mat_class": "Material, as classed",
    "p_liq": "Chance of liquefaction",
    "liq_cm": "Displacement if it liquefies (cm)",
    "rr_break": "Breaks a km",
    "rr_leak": "Leaks a km",
    "p_break": "Chance of a break",
    "p_leak": "Chance of a leak with no break",
    "p_unfed": "Chance that neither end is fed",
    "unfed_se": "Standard error of that chance",
    "piece": "Connected piece",
    "cut_pipes": "Pipes cut off",
    "cut_m": "Pipe cut off (m)",
    "cut_rank": "Rank by pipe cut off",
    "frag_type": "Type in the fragility table",
    "p_collapse": "Chance of collapse",
    "region_id": "Region",
    "t_min": "Minutes after the earthquake",
    "region_m2": "Area (m²)",
    "main_m": "Mains (m)",
    "n_bldg": "Buildings",
    "asset_val": "Value that can burn",
    "coef_b": "b: main damaged",
    "coef_c": "c: service stopped",
    "coef_d": "d: fed and broken",
    "coef_e": "e: fed and leaking",
    "coef_f": "f: fed and whole",
    "exp_fires": "Expected gas fires",
    "burn_m2": "Expected ground burned (m²)",
    "n_outage": "Expected buildings without gas",
    "replace_m": "Expected main to replace (m)",
    "n_repairs": "Expected repairs of consumer pipe",
    "n_regul": "Expected broken regulators",
    "loss_fire": "Fire loss",
    "loss_serv": "Service loss",
    "loss_main": "Loss of mains",
    "loss_cons": "Loss of consumer pipes",
    "loss_reg": "Loss of regulators",
    "loss_total": "Total loss",
    "dispatch": "Dispatch rank",
}


def _chance(title: str, field: str, odds: tuple[int, ...], zero: str) -> Legend:
    breaks, unknown = [1 / n for n in odds], "Unknown (see flags)"
    return Legend(title, field, breaks, odds_labels(odds), zero=zero, unknown=unknown, aliases=ALIASES)


BREAKS = _chance("Chance of a break", "p_break", (1000, 300, 100, 30, 10), "None")
UNFED = _chance("Chance of no gas supply", "p_unfed", (1000, 100, 30, 10, 3), "None (at a source)")
COLLAPSE = _chance("Chance of collapse", "p_collapse", (10_000, 1000, 100, 30, 10), "None")


def fire_loss(values: np.ndarray, minutes: float) -> Legend:
    """Steps of 1 and 3 below the highest loss, since the currency and the regions' size are the user's."""
    highest = float(np.nanmax(values, initial=0)) or 1.0
    steps = [
        float(f"{m}e{e}")
        for e in range(int(np.log10(highest)) - 5, int(np.log10(highest)) + 1)
        for m in (1, 3)
    ]
    breaks = [step for step in steps if step < highest][1 - len(HEAT) :]
    title, unknown = f"Expected fire loss at {minutes:g} min", "Unknown (see flags)"
    return Legend(
        title, "loss_fire", breaks, range_labels(breaks), zero="None", unknown=unknown, aliases=ALIASES
    )


def plume(seconds: np.ndarray) -> Legend:
    """A class for each time, or for each few. It classes by step, as the highest class is drawn on top."""
    times = np.unique(seconds)[::-1]
    first = np.unique(np.arange(len(BLUES)) * len(times) // len(BLUES))
    labels = [f"Flammable by {t:.3g} s" for t in times[first]]
    return Legend("Flammable ground", "draw_order", first[1:].tolist(), labels, BLUES[-len(first) :])


FIELDS: dict[str, str] = {}  # LEGACY
FLAGS: dict[str, str] = {}
