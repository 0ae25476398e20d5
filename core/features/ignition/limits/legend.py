"""The legend, fields and flags of the prediction limits."""

from quakefire.core.base.legend import by_chance

FIELDS = {
    "floor_mmsf": "Floor area (million ft²)",
    "kt_mean": "Mean fires (do not sum)",
    "kt_ucl": "Upper confidence limit",
    "kt_upl": "Upper prediction limit, spreadsheet",
    "kt_upl_int": "Upper prediction limit, integrated",
    "kt_n": "Count n",
    "kt_p": "Chance of n or more fires",
    "kt_p_cons": "Chance of n or more fires, spreadsheet",
    "kt_freq_yr": "Annual frequency",
    "kt_freq_c": "Annual frequency, spreadsheet",
    "n": "Count n",
    "p_at_least": "Chance of n or more fires",
    "p_conserv": "Chance of n or more fires, spreadsheet",
    "freq_yr": "Annual frequency",
    "freq_cons": "Annual frequency, spreadsheet",
}
FLAGS = {
    "kt_beyond_data": "The shaking or floor area is outside the data that the model was fitted on",
    "kt_no_floor": "The floor area is missing, so unknown",
}

LIMITS = by_chance(
    "Chance of kt_n or more fires", "kt_p", (0.1, 1, 3, 10, 50), zero="None (no shaking or floor area)"
)
