"""The fields of the calibrations."""

FIELDS = {
    "term": "Term of the model",
    "estimate": "Estimate",
    "std_error": "Standard error",
    "published": "Published value",
    "obs_ign": "Observed fires",
    "fit_ign": "Fires predicted by the fit",
}
FLAGS: dict[str, str] = {}
