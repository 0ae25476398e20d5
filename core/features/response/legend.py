"""The legends, fields and flags of the summaries by zone."""

from quakefire.core.base.legend import by_range

FIELDS = {
    "zone_name": "Zone",
    "p_any": "Chance of at least one fire",
    "p_over": "Chance of more fires than engines",
    "fires_p05": "Fires, low end. Of the plausible range (90%)",
    "fires_p95": "Fires, high end. Of the plausible range (90%)",
    "zone_cover": "Share of the zone with a result",
    "rank": "Rank. The fire that is most likely to get away is first",
    "incident": "Incident. Its id in the dispatch log",
    "address": "Address",
    "district": "District",
    "is_out": "Fire is out. 1 if the log says so, and otherwise 0",
    "label": "Label on the map",
    "p_dry": "Chance of dry hydrants. It is the mean over the buildings",
}
FLAGS = {
    "no_result": "The zone is on no tract with a result, so unknown",
    "partly_unknown": "The zone is partly on water or on ground with no result",
    "no_engines": "Its engines are unknown, and so is p_over",
}

ZONE_IGNITION = by_range(
    "Fires to expect in the zone", "exp_ign", (0.1, 0.3, 1, 3, 10), " fires", zero="None", stretches=True
)
