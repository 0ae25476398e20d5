from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import TABLES, Algorithm, Help, Outputs, Run
from quakefire.core.features.ignition.limits.limits import ONE_SITE, ignition_limits
from quakefire.core.features.ignition.limits.report import limits_report
from quakefire.core.features.ignition.limits.settings import LimitsSettings


class IgnitionLimits(Algorithm):
    ID = "ignitionlimits"
    TITLE = "Ignition limits for one site"
    SETTINGS = LimitsSettings
    HELP = Help(
        summary="Gives the mean number of fires in a structure or a jurisdiction, with its upper 95% limits.",
        needs="The PGA and the total floor area. A return period is optional.",
        gives="The mean, the confidence limit, and the prediction limit by the spreadsheet and the integrated method, "
        "each before and after the factor 1.37 + R for unreported fires.\n\n"
        "A table, after that factor, of the chance of n or more fires: p_at_least is integrated, and p_conserv is "
        "by the spreadsheet method, which is conservative for small n only. freq_yr and freq_cons are the two "
        "over the return period.",
        limits=f"{ONE_SITE} The frequency is of this one earthquake; for all, see 'Annual ignition limits'.",
    )

    def outputs(self, add: Outputs) -> None:
        add.layer("OUTPUT", "Chance of n or more fires", TABLES)
        add.report()
        for suffix, adjusted in (("", ""), ("_ADJUSTED", ", times 1.37 + R")):
            add.number(f"MEAN{suffix}", f"Mean fires{adjusted}")
            add.number(f"UCL{suffix}", f"Upper confidence limit{adjusted}")
            add.number(f"UPL{suffix}", f"Upper prediction limit, spreadsheet{adjusted}")
            add.number(f"UPL_INTEGRATED{suffix}", f"Upper prediction limit, integrated{adjusted}")
        for suffix, method in (("", "integrated"), ("_CONSERVATIVE", "spreadsheet")):
            add.number(f"P_AT_LEAST_1{suffix}", f"Chance of at least one fire, {method}")
            add.number(f"ANNUAL_FREQUENCY{suffix}", f"Annual frequency of at least one fire, {method}")

    def execute(self, settings: LimitsSettings, run: Run) -> dict[str, Any]:
        limits = ignition_limits(settings, run.notices)
        run.write_new("OUTPUT", limits.table)
        run.write_report(lambda: limits_report(limits))
        return limits.figures
