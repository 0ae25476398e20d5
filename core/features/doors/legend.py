"""The legends, fields and flags of fire doors."""

from quakefire.core.base.legend import BLUES, by_range

FIELDS = {
    "period_s": "Natural period (s). The time of one sway, before the building cracks",
    "sa_g": "Spectral acceleration at the period (g)",
    "drift_rad": "Drift (rad). The peak sway of a story over its height",
    "drift_max": "Largest drift of any story (rad)",
    "worst_flr": "Floor with the most drift",
    "drift_src": "Source of the drift. One of floors, field and screening",
    "p_door_d2": "Chance that a door sticks. Damage D2 or worse: it no longer opens and closes normally",
    "p_door_d3": "Chance that a door jams. Damage D3 or worse: it will not open, or will not close",
    "p_no_close": "Chance that a stair door stays open in a fire",
    "door_fac": "Risk from the doors, times a normal day's. The second bracket of Eq. 7",
    "ign_ratio": "Chance of a fire, times a normal day's. The first bracket of Eq. 7",
    "rfr": "Life risk, times a normal day's. The relative fire risk of Eq. 7",
    "exp_cas": "Expected casualties",
    "door_rank": "Inspection order. Those worth a visit come first",
    "visit": "Worth a visit. 1 for yes and 0 for no",
    "building": "Building",
    "longitude": "Longitude",
    "latitude": "Latitude",
    "storeys": "Stories",
    "occupants": "Occupants",
    "bldg_id": "Building id",
    "floor": "Floor. The ground floor is 1",
    "drift_1": "Drift under the first record (rad)",
    "drift_2": "Drift under the second record (rad)",
    "base_shear": "Strength over weight. The base-shear coefficient",
    "share": "Share of such buildings with this strength",
    "damage": "Structural damage. Slight, moderate or severe",
    "best": "Chosen strength. 1 for yes",
    "energy_err": "Error of the energy balance",
    "level": "Door damage. D2 sticks, and D3 jams",
    "median": "Drift that damages half the doors (rad)",
    "median_lo": "Low end for that drift (rad)",
    "median_hi": "High end for that drift (rad)",
    "beta": "Dispersion of the drift. β, the standard deviation of its logarithm",
    "beta_lo": "Low end for the dispersion",
    "beta_hi": "High end for the dispersion",
    "conf_pct": "Confidence level (%)",
    "n_doors": "Doors inspected",
    "n_damaged": "Doors at this level or worse",
    "log_lik": "Log-likelihood of the fit",
}
FLAGS = {
    "screening_drift": "The drift is a screening estimate from the ShakeMap and the stories",
    "no_spectrum": "The building is outside the ShakeMap or has no place, so its drift is unknown",
    "assumed_spectrum": "The ShakeMap has no spectral accelerations, so the drift comes from PGA or PGV",
    "default_period": "The period is missing, so it was estimated from the number of stories",
    "one_storey": "One story has no stairs, and so no relative risk",
    "no_storeys": "The stories are unknown, and so are the results that need them",
    "no_drift": "The drift is unknown, and so is the risk",
    "large_drift": "The drift is beyond the 0.042 rad at which the paper's data end",
    "no_ignition": "The chance of a fire against a normal day's is unknown",
    "below_normal": "The earthquake adds fewer fires than a normal day has",
    "house": "A one-family house, which seldom has an enclosed stair, so not on the inspection list",
    "low_risk": "A door may stick, but the relative risk is too low for the inspection list",
    "unrated": "Something is unknown, so the building may or may not be worth a visit",
    "no_occupants": "The occupants are unknown, and so are the casualties",
    "unoccupied": "The occupants are given as 0",
    "estimated_occupants": "The occupants come from the floor area",
    "default_stairs": "The number of stairs is unknown, so the default was used",
    "default_protection": "The building may or may not have sprinklers, and was taken to have none",
}

RELATIVE_RISK = by_range(
    "Life risk, against a normal day", "rfr", (3, 10, 30, 100, 1000), " times", zero="No earthquake fires"
)
CASUALTIES = by_range(
    "Expected casualties",
    "exp_cas",
    (1e-6, 1e-5, 1e-4, 0.001, 0.01),
    zero="None (no fires or no people)",
)
# The map shows what the list is ordered by.
BY_FIELD = {legend.field: legend for legend in (RELATIVE_RISK, CASUALTIES)}
SCREENING_DRIFT = by_range(
    "Drift, screening estimate", "drift_rad", (0.0025, 0.005, 0.0075, 0.01, 0.02), " rad", colours=BLUES
)
