"""The ignition models, fitted to the user's own fires."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from quakefire.api.calls import Call, Reported, job
from quakefire.core.features.ignition.calibration import calibration, tract_calibration
from quakefire.core.features.ignition.calibration.report import calibration_report
from quakefire.core.files import atomic


@dataclass(frozen=True)
class CalibrationResult(Reported):
    terms: Any
    fitted: Any = field(repr=False)
    _text: str = field(repr=False)

    def save(self, path: str | Path) -> None:
        """Writes the file that `coefficients` takes."""
        atomic.write_text(path, self._text)


@job(tract_calibration.TractSettings, "tracts", "fires")
def calibrate_tracts(settings: tract_calibration.TractSettings, call: Call) -> CalibrationResult:
    """Fits the tract model and the building-type factors."""
    found = tract_calibration.calibrate_tracts(settings, call.notices)
    return _result(found, call.added("tracts", found.rows), call)


@job(calibration.CountSettings, "events")
def calibrate_counts(settings: calibration.CountSettings, call: Call) -> CalibrationResult:
    """Fits the negative binomial. With no `events`, to Kelly and Tell's own."""
    found = calibration.calibrate_counts(settings, call.notices)
    if settings.events is None:
        return _result(found, call.new({"pga_g": found.pga_g, **found.rows}), call)
    return _result(found, call.added("events", found.rows), call)


def _result(found: calibration.Calibration, fitted: Any, call: Call) -> CalibrationResult:
    terms = call.new(found.terms)
    return CalibrationResult(
        list(call.notices), lambda: calibration_report(found), terms, fitted, found.text()
    )
