from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import Algorithm, Help, Outputs, Run
from quakefire.core.features.response.legend import ZONE_IGNITION
from quakefire.core.features.response.zones import ZoneSettings, zone_summary
from quakefire.core.spatial.shapes import POLYGON
from quakefire.layers.styles import classed


class ZoneSummary(Algorithm):
    ID = "zonesummary"
    TITLE = "Fires by zone"
    SETTINGS = ZoneSettings
    HELP = Help(
        summary="Adds up the fires to expect by station district, battalion or any other zone.",
        needs="Zones as polygons, or fire stations as points, with their number of engines if you have it, and the "
        "tracts that 'Ignition risk' wrote. Its buildings are optional, and place the fires better where a zone "
        "cuts through a tract.",
        gives="zone_name, the fires to expect (exp_ign) with their plausible range (fires_p05, fires_p95), the "
        "chance of at least one (p_any), the chance of more fires than engines (p_over), the share of the zone that "
        "has a result (zone_cover) and flags. The zones' total and the total outside them add up to the tracts'. "
        "Stations give a polygon each, of the ground that is nearest to it in a straight line.",
        limits="It assumes one engine a fire, with no help from other zones, and counts all fires as if they burned "
        "at once. It does not apply to spread: for that, use the fire simulation.",
    )

    def outputs(self, add: Outputs) -> None:
        add.layer("OUTPUT", "Fires by zone")
        add.number("EXPECTED_IGNITIONS", "Fires to expect in the zones")
        add.number("EXPECTED_OUTSIDE", "Fires to expect outside them")

    def execute(self, settings: ZoneSettings, run: Run) -> dict[str, Any]:
        summary = zone_summary(settings, run.notices, run.progress)
        style = classed(ZONE_IGNITION, backdrop=True)
        if summary.zones.site is None:
            run.write("OUTPUT", "ZONES", summary.columns, style, backdrop=True)
        else:
            columns, shapes = summary.made_columns(), summary.zones.shapes
            run.write_new("OUTPUT", columns, shapes, style, "ZONES", POLYGON, backdrop=True)
        return {"EXPECTED_IGNITIONS": summary.expected, "EXPECTED_OUTSIDE": summary.outside}
