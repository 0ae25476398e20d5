from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import TABLES, Algorithm, Help, Parameters, Run
from quakefire.algorithms.ignition.shared import (
    add_coefficients,
)
from quakefire.algorithms.limits import shared
from quakefire.core.jobs.limits.limits import LimitsSettings, ignition_limits
from quakefire.core.report.planning import (
    limits_report,
)
from quakefire.core.shakemap.detect import HIGHEST_G


class IgnitionLimits(Algorithm):
    ID = "ignitionlimits"
    TITLE = "Ignition limits for one site"
    HELP = Help(
        summary="Gives the mean number of fires in a structure or a jurisdiction, with its upper 95% limits.",
        needs="The PGA and the total floor area. A return period is optional.",
        gives="The mean, the confidence limit, and the prediction limit by the spreadsheet and the integrated method, "
        "each before and after the factor 1.37 + R for unreported fires.\n\n"
        "A table, after that factor, of the chance of n or more fires: p_at_least is integrated, and p_conserv is "
        "by the spreadsheet method, which is conservative for small n only. freq_yr and freq_cons are the two "
        "over the return period.",
        limits=f"{shared.ONE_SITE} The frequency is of this one earthquake; for all, see 'Annual ignition limits'.",
    )

    def declare(self, add: Parameters) -> None:
        add.number("PGA", "Peak ground acceleration (g)", None, 0, HIGHEST_G, required=True)
        shared.add_floor_mmsf(add)
        shared.add_r(add)
        shared.add_return_period(add)
        shared.add_max_count(add)
        add_coefficients(add)
        add.output_layer("OUTPUT", "Chance of n or more fires", TABLES)
        add.output_report()
        for suffix, adjusted in (("", ""), ("_ADJUSTED", ", times 1.37 + R")):
            add.result(f"MEAN{suffix}", f"Mean fires{adjusted}")
            add.result(f"UCL{suffix}", f"Upper confidence limit{adjusted}")
            add.result(f"UPL{suffix}", f"Upper prediction limit, spreadsheet{adjusted}")
            add.result(f"UPL_INTEGRATED{suffix}", f"Upper prediction limit, integrated{adjusted}")
        for suffix, method in (("", "integrated"), ("_CONSERVATIVE", "spreadsheet")):
            add.result(f"P_AT_LEAST_1{suffix}", f"Chance of at least one fire, {method}")
            add.result(f"ANNUAL_FREQUENCY{suffix}", f"Annual frequency of at least one fire, {method}")

    def execute(self, run: Run) -> dict[str, Any]:
        limits = ignition_limits(run.settings(LimitsSettings), run.notices)
        run.write_new("OUTPUT", limits.table)
        run.write_text("OUTPUT_REPORT", limits_report(limits))
        return limits.figures
