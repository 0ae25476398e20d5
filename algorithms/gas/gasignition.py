from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import TABLES, Algorithm, Help, Parameters, Run
from quakefire.algorithms.gas import shared
from quakefire.core.jobs.gas.ignition import ignition_times
from quakefire.core.jobs.gas.settings import IgnitionTimeSettings
from quakefire.core.models.behnamfar import NU_BREAK

DEFAULTS = IgnitionTimeSettings()


class GasIgnition(Algorithm):
    ID = "gasignition"
    TITLE = "Time to gas ignition"
    HELP = Help(
        summary="Gives the chance that escaping gas has ignited, minute by minute.",
        needs="ν; or the speeds at which the flammable plume grows and the density of sparks, from which it follows.",
        gives="A table by t_min of the chance of ignition given a flammable plume (p_if_plume), its density, and the "
        "chance in any weather (p_ignited); the median time; and ν, which 'Gas loss' takes.",
        limits="The plume is an ellipse that never stops growing, so in the end it always ignites. The default ν and "
        "k are the papers' examples, not measurements. Do not use it to judge how long a leak is safe.",
    )

    def declare(self, add: Parameters) -> None:
        add.number("NU", "ν (assumption)", help=f"If empty, from the next three, or else {NU_BREAK}.")
        add.number("SPEED_ALONG", "Growth of the plume's half-length (m/min)")
        add.number("SPEED_ACROSS", "Growth of the plume's half-width (m/min)")
        add.number("SPARK_DENSITY", "Sparks a m² and minute")
        shared.add_sparks(add)
        add.number("DURATION", "Duration (minutes)", DEFAULTS.duration)
        add.number("TIME_STEP", "Time between rows (minutes)", DEFAULTS.time_step)
        add.output_layer("OUTPUT", "Time to gas ignition", TABLES)
        add.result("NU_USED", "ν")
        add.result("MEDIAN_TIME", "Median time to ignition, given a plume (minutes)")
        add.result("P_IGNITED", "Chance of ignition within the duration")

    def execute(self, run: Run) -> dict[str, Any]:
        times = ignition_times(run.settings(IgnitionTimeSettings), run.notices)
        run.write_new("OUTPUT", times.columns, style=shared.TABLE_STYLE)
        return {"NU_USED": times.nu, "MEDIAN_TIME": times.median_min, "P_IGNITED": times.p_ignited}
