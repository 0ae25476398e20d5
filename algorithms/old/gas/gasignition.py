from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import TABLES, Algorithm, Help, Outputs, Run
from quakefire.core.features.gas.ignition import IgnitionTimeSettings, ignition_times


class GasIgnition(Algorithm):
    ID = "gasignition"
    TITLE = "Time to gas ignition"
    SETTINGS = IgnitionTimeSettings
    HELP = Help(
        summary="Gives the chance that escaping gas has ignited, minute by minute.",
        needs="How readily the gas ignites (ν); or the speeds at which the flammable plume grows and the density of "
        "sparks, from which it follows.",
        gives="A table by t_min of the chance of ignition given a flammable plume (p_if_plume), its density, and the "
        "chance in any weather (p_ignited); the median time; and ν, which 'Gas loss' takes.",
        limits="The plume is an ellipse that never stops growing, so in the end it always ignites. The default ν and "
        "k are the papers' examples, not measurements. Do not use it to judge how long a leak is safe.",
    )

    def outputs(self, add: Outputs) -> None:
        add.layer("OUTPUT", "Time to gas ignition", TABLES)
        add.number("NU_USED", "How readily the gas ignites (ν)")
        add.number("MEDIAN_TIME", "Median time to ignition, given a plume (minutes)")
        add.number("P_IGNITED", "Chance of ignition within the duration")

    def execute(self, settings: IgnitionTimeSettings, run: Run) -> dict[str, Any]:
        times = ignition_times(settings, run.notices)
        run.write_new("OUTPUT", times.columns)
        return {"NU_USED": times.nu, "MEDIAN_TIME": times.median_min, "P_IGNITED": times.p_ignited}
