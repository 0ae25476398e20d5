"""The legends, fields and flags of simulated ignitions."""

from quakefire.core.base.legend import BLUES, HEAT, Legend, by_range

FIELDS = {
    "run": "Run",
    "t_min": "Minutes after the earthquake",
    "bldg_id": "Feature id of the building. NULL where the fire is in none of those given",
    "sim_mean": "Mean fires",
    "sim_p05": "Fires, 5th percentile",
    "sim_p50": "Fires, median",
    "sim_p95": "Fires, 95th percentile",
    "sim_p_any": "Chance of at least one fire",
    "zone": "Zone. NULL is the whole region",
    "n": "Fires",
    "p_exactly": "Chance of exactly so many",
    "p_at_least": "Chance of at least so many",
}
FLAGS = {
    "no_result": "The zone is on no tract with a result, so unknown",
    "partly_unknown": "The zone is partly on water, or on ground with no result",
}

START_TIMES = Legend(
    "Start of the fire",
    "t_min",
    (10, 60, 360, 1440),
    ("First 10 minutes", "10 minutes to 1 hour", "1 to 6 hours", "6 to 24 hours", "After the first day"),
    HEAT[:0:-1],
)
# In blue, since the fires' points lie on it in warm colors.
ZONE_FIRES = by_range("Mean number of fires", "sim_mean", (0.1, 0.3, 1, 3, 10), colours=BLUES, stretches=True)
