from __future__ import annotations

from typing import Any

from quakefire.algorithms.base import TABLES, Algorithm, Help, Outputs, Run
from quakefire.core.features.doors import fragility as job
from quakefire.core.features.doors.fragility_report import fragility_report


class DoorFragility(Algorithm):
    ID = "doorfragility"
    TITLE = "Fit door fragility"
    SETTINGS = job.FragilitySettings
    HELP = Help(
        summary="Finds from your own inspections how far a storey must sway before its doors stick or jam.",
        needs="A table with a row for each door or group of doors: the drift of its storey (its largest sway over "
        "its height), and its damage as D0 to D4, as yes or no, or as a count. It needs both damaged and sound "
        "doors.",
        gives="The drift at which half the doors stick (D2) and jam (D3), and its scatter β, with confidence "
        "intervals. 'Fire door risk' takes this table in place of the published curves. A report plots the curves "
        "and the data.",
        limits="The curve is a lognormal one of maximum likelihood, and "
        "holds for doors and buildings like those inspected. The intervals "
        "take doors as independent and drifts as exact, and are rough for a few dozen doors. The published "
        "curves, drawn for comparison, are of Japanese hinged doors in concrete buildings of 8 to 11 storeys.",
    )

    def outputs(self, add: Outputs) -> None:
        add.layer("OUTPUT", "Door fragility", TABLES)
        add.report()
        for level, verb in zip(job.LEVELS, ("stick", "jam")):
            add.number(f"{level}_MEDIAN", f"Drift at which half the doors {verb} (rad)")
            add.number(f"{level}_BETA", f"Scatter of the drift at which they {verb}")

    def execute(self, settings: job.FragilitySettings, run: Run) -> dict[str, Any]:
        result = job.door_fragility(settings, run.notices)
        run.write_new("OUTPUT", result.columns())
        run.write_report(lambda: fragility_report(result))
        return {
            f"{level}_{name.upper()}": getattr(result.fits[level].curve, name)
            if level in result.fits
            else None
            for level in job.LEVELS
            for name in ("median", "beta")
        }
