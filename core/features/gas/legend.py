"""The legends, fields and flags of the gas network."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.legend import BLUES, HEAT, Legend, by_chance, by_range

FIELDS = {
    "pipe_m": "Length (m)",
    "mat_class": "Material, as classed",
    "p_liq": "Chance of liquefaction",
    "liq_cm": "Displacement if it liquefies (cm)",
    "rr_break": "Breaks per km",
    "rr_leak": "Leaks per km",
    "p_break": "Chance of a break",
    "p_leak": "Chance of a leak with no break",
    "p_unfed": "Chance that neither end is fed",
    "unfed_from": "Chance that its first end is not fed. The end at which the line starts, as drawn",
    "unfed_to": "Chance that its last end is not fed",
    "unfed_se": "Standard error of the chance that neither end is fed",
    "piece": "Connected piece",
    "cut_pipes": "Pipes cut off",
    "cut_m": "Pipe cut off (m)",
    "cut_rank": "Rank by pipe cut off",
    "brk_y": "Chance of a break by age. brk_y25 is p_break with every pipe in the band that starts at 25 years",
    "lek_y": "Chance of a leak by age. As brk_y, for p_leak",
    "unf_y": "Chance of no supply by age. As brk_y, for p_unfed",
    "uff_y": "Chance that its first end is not fed, by age. As brk_y, for unfed_from",
    "uft_y": "Chance that its last end is not fed, by age. As brk_y, for unfed_to",
    "size": "Pipes in the set",
    "pipes": "Their ids",
    "p_all": "Chance that all break",
    "cut_off": "Some of the pipes cut off",
    "di_record": "Damage index under the record",
    "median_g": "PGA of collapse (g)",
    "beta": "Dispersion of that PGA",
    "fraction": "Share that collapses past it",
    "density": "Chance of ignition per minute, given a plume",
    "p_if_plume": "Chance of ignition, given a plume",
    "p_ignited": "Chance of ignition in any weather",
    "release_id": "Place of release",
    "kg_s": "Rate of release (kg/s)",
    "t_s": "Seconds since the release",
    "reach_m": "Length of the flammable ground (m)",
    "area_m2": "Flammable ground (m²)",
    "draw_order": "Order of drawing",
    "age_from": "Age of every pipe. The first year of the band",
    "frag_type": "Type in the fragility table",
    "p_collapse": "Chance of collapse",
    "region_id": "Region",
    "t_min": "Minutes after the earthquake",
    "region_m2": "Area (m²)",
    "main_m": "Mains (m)",
    "n_bldg": "Buildings",
    "asset_val": "Value that can burn",
    "coef_b": "Chance that a main is damaged. b of Eq. 38 in Rajabipour and Behnamfar 2016, as a mean by length",
    "coef_c": "Chance that a main is damaged or not fed. Likewise c",
    "coef_d": "Chance that a main is fed and broken. Likewise d",
    "coef_e": "Chance that a main is fed and leaking. Likewise e",
    "coef_f": "Chance that a main is fed and whole. Likewise f",
    "exp_fires": "Expected gas fires. Those that have started in the region by t_min",
    "burn_m2": "Expected ground burned (m²)",
    "n_outage": "Expected buildings without gas",
    "replace_m": "Expected main to replace (m)",
    "n_repairs": "Expected repairs of consumer pipe",
    "n_regul": "Expected broken regulators",
    "loss_fire": "Fire loss. What burns in the region, wherever the fire started",
    "loss_serv": "Service loss",
    "loss_main": "Loss of mains",
    "loss_cons": "Loss of consumer pipes",
    "loss_reg": "Loss of regulators",
    "loss_total": "Total loss",
    "dispatch": "Dispatch rank",
}
FLAGS = {
    "not_in_use": "The pipe is abandoned or planned by its status, and so has no result",
    "zero_length": "The pipe has no length",
    "default_material": "The material is unknown, and took the default",
    "outside_susceptibility": "The pipe is wholly or partly outside the map of liquefaction, where none is counted",
    "no_probability": "Your field has no chance of damage here, so the result is unknown",
    "no_age": "The pipe has no age or is not yet laid, so its damage is unknown",
    "beyond_ages": "The pipe is older than the table of ages, whose last band was used",
    "no_nodes": "A node id is missing, so the pipe is left out",
    "short_pipe": "Both ends are one node, so the pipe cuts nothing off",
    "unjoined_tee": "It ends on the side of another pipe, and is not joined to it",
    "duplicate_pipe": "It lies on another pipe, and counts as a second path",
    "no_source": "The pipe, or one in the region, reaches no source even unbroken",
    "no_p_break": "The pipe's own chance of a break is unknown",
    "unknown_upstream": "Its supply depends on pipes of unknown probability, so it is unknown too",
    "unknown_type": "The type has no fragility, so the chance of collapse is unknown",
    "fallback_type": "The type has no fragility, and took the fallback",
    "default_height": "The stories are unknown, so the building is taken as low-rise",
    "default_level": "The design level and year are unknown, and took the default level",
    "no_main": "The region has no main and no customer, though a fire may spread into it",
    "no_count": "The region's count of buildings is missing, so its loss is unknown",
    "unknown_pipe": "The region has a pipe of unknown probability, so its loss is unknown and in no total",
    "assumed_collapse": "Some of its buildings took a stand-in for their chance of collapse",
    "assumed_value": "Some of its buildings took the default value",
}

BREAKS = by_chance("Chance of a break", "p_break", (0.1, 0.3, 1, 3, 10), zero="None")
UNFED = by_chance("Chance of no gas supply", "p_unfed", (0.1, 1, 3, 10, 30), zero="None (at a source)")
COLLAPSE = by_chance("Chance of collapse", "p_collapse", (0.01, 0.1, 1, 3, 10), zero="None")


def fire_loss(values: np.ndarray, minutes: float) -> Legend:
    """Steps of 1 and 3 below the highest loss, since the currency and the regions' size are the user's."""
    highest = float(np.nanmax(values, initial=0)) or 1.0
    steps = [
        float(f"{m}e{e}")
        for e in range(int(np.log10(highest)) - 5, int(np.log10(highest)) + 1)
        for m in (1, 3)
    ]
    breaks = [step for step in steps if step < highest][1 - len(HEAT) :]
    return by_range(f"Expected fire loss at {minutes:g} min", "loss_fire", breaks, zero="None")


def plume(seconds: np.ndarray) -> Legend:
    """A class for each time, or for each few. It classes by step, as the highest class is drawn on top."""
    times = np.unique(seconds)[::-1]
    first = np.unique(np.arange(len(BLUES)) * len(times) // len(BLUES))
    labels = [f"Flammable by {t:.3g} s" for t in times[first]]
    return Legend("Flammable ground", "draw_order", first[1:].tolist(), labels, BLUES[-len(first) :])
