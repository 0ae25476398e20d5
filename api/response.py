"""Results by zone."""

from quakefire.api.tools import publish
from quakefire.core.features.response import tools

zone_summary = publish(
    "zone_summary",
    tools.ZONE_SUMMARY,
    "zones",
    "tracts",
    "buildings",
    note="Given station points, it returns their districts, in EPSG:4326.",
)
