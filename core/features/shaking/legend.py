"""The legends, fields and flags of shaking."""

from quakefire.core.base.legend import BLUES, by_range

FIELDS = {
    "scen_sigma": "Scatter of a scenario's shaking. Only for a scenario: the sigma of ln PGA that its range covers",
    "pga_g": "PGA (g). Peak ground acceleration, as the mean over the feature",
    "pga_scale": "PGA scaled by",
    "pga_cover": "Share inside the ShakeMap",
    "pgv_cms": "PGV (cm/s). Peak ground velocity",
    "pga_sigma": "Sigma of ln PGA",
    "psa03_g": "Spectral acceleration, 0.3 s (g)",
    "psa10_g": "Spectral acceleration, 1.0 s (g)",
    "psa30_g": "Spectral acceleration, 3.0 s (g)",
    "event_id": "USGS event id",
    "title": "Title",
    "magnitude": "Magnitude",
    "time_utc": "Time (UTC)",
    "has_map": "Has a ShakeMap. 1 or 0; NULL where the list does not say",
    "max_mmi": "Highest intensity (MMI)",
    "away_km": "Distance from your area (km). From the epicenter to the middle of its nearest feature",
    "flags": "Flags. Why a value is unknown or in doubt, separated by semicolons",
}
FLAGS = {
    "no_geometry": "No geometry or impossible coordinates, so unknown",
    "outside_map": "Outside the ShakeMap, so unknown and in no total",
    "partly_outside_map": "PGA is the mean over the covered part, pga_cover",
    "no_pga": "The field of PGA is empty, so unknown",
    "no_measure": "PGA is known, but a further measure is not",
}

SHAKING = by_range(
    "Peak ground acceleration", "pga_g", (0.08, 0.15, 0.25, 0.4, 0.65), " g", colours=BLUES, unknown="Unknown"
)
PGV = by_range("Peak ground velocity", "pgv_cms", (5, 10, 20, 40, 80), " cm/s", colours=BLUES)
SIGMA = by_range("Sigma of ln PGA", "pga_sigma", (0.55, 0.6, 0.65, 0.7, 0.75), colours=BLUES)
