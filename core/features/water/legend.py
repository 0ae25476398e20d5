"""The legends, fields and flags of the water supply."""

from __future__ import annotations

from quakefire.core.base.legend import FLAGGED, Legend
from quakefire.core.features.water.settings import LITERS_PER_GALLON

FIELDS = {
    "breaks_km": "Breaks per km of water main. The mean over the building's neighborhood",
    "p_water": "Chance of hydrant water. That a hydrant within a hose lay holds 20 psi",
    "stored_l": "Stored water within reach (liters). The sum of the cisterns within a hose lay, which neighbors share",
    "node_id": "Junction",
    "fire_lpm": "Fire flow at 20 psi (liters per minute). For one hydrant at a time, in the median damaged state",
    "buildings": "Buildings",
    "no_cistern": "Buildings with no cistern in reach",
    "fires": "Expected fires",
    "fires_nc": "Expected fires with no cistern in reach",
}
FLAGS = {
    "no_shaking": "The building is outside the map of shaking, or has no value for it.",
    "no_main": "None of the given mains is near the building, so mains of the default material are assumed.",
    "no_hydrant": "No hydrant is within a hose lay, so the chance of hydrant water is 0.",
    "off_network": "No junction of the hydraulic model is within 1 km, so the hydrant curve is used.",
    "low_before": "The junction is under 20 psi even without damage.",
    "no_solution": "EPANET did not converge on this junction's fire flow.",
}

# ColorBrewer's RdYlBu, which is safe for color-blind readers.
WATER = Legend(
    "Chance of hydrant water",
    "p_water",
    (0.25, 0.5, 0.75, 0.9),
    ("Under 25%", "25% to 50%", "50% to 75%", "75% to 90%", "90% or more"),
    ("#d73027", "#fc8d59", "#fee090", "#e0f3f8", "#91bfdb"),
    unknown=FLAGGED,
)
# The classes of NFPA 291, in its colors.
FIRE_FLOW = Legend(
    "Fire flow at 20 psi",
    "fire_lpm",
    [gallons * LITERS_PER_GALLON for gallons in (500, 1000, 1500)],
    ("Under 500 gpm", "500 to 1,000 gpm", "1,000 to 1,500 gpm", "1,500 gpm or more"),
    ("#d7191c", "#fdae61", "#1a9641", "#2c7bb6"),
    unknown=FLAGGED,
)
