"""Other ignition models, uncertainty, scenarios and calibration."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from quakefire.api import frames
from quakefire.api.calls import Reported as _Reported
from quakefire.api.frames import Data
from quakefire.api.shaking import take_shaking
from quakefire.core.inputs import coefficients as coefficient_file
from quakefire.core.jobs.annual import annual, hazard
from quakefire.core.jobs.calibration import calibration, tract_calibration
from quakefire.core.jobs.limits import limits
from quakefire.core.jobs.ranking import ranking
from quakefire.core.jobs.ranking import ranking_tables as tables
from quakefire.core.jobs.shaking import scenario
from quakefire.core.notices import Notice, Notices
from quakefire.core.report import planning as reports
from quakefire.core.report.calibration import calibration_report
from quakefire.core.shakemap.model import ShakeMap
from quakefire.core.spatial.grid import Grid

__all__ = [
    "AnnualResult",
    "CalibrationResult",
    "LimitsResult",
    "RankingResult",
    "ScenarioResult",
    "annual_ignitions",
    "annual_limits",
    "calibrate_counts",
    "calibrate_tracts",
    "component_ranking",
    "feature_limits",
    "ignition_limits",
    "ranking_tables",
    "scenario_shaking",
]


@dataclass(frozen=True)
class ScenarioResult:
    shakemap: ShakeMap = field(repr=False)  # for `shakemap` of any function; its `surfaces` are the grids
    rupture: Any = field(repr=False)
    max_pga: float
    notices: list[Notice] = field(repr=False)


@dataclass(frozen=True)
class LimitsResult(_Reported):
    table: Any = field(repr=False)
    mean: float
    ucl: float
    upl: float
    upl_integrated: float
    mean_adjusted: float
    ucl_adjusted: float
    upl_adjusted: float
    upl_integrated_adjusted: float
    p_at_least_1: float
    p_at_least_1_conservative: float
    annual_frequency: float | None
    annual_frequency_conservative: float | None


@dataclass(frozen=True)
class AnnualResult(_Reported):
    table: Any = field(repr=False)  # the tracts, or for one site the frequencies by count
    annual_ignitions: float


@dataclass(frozen=True)
class RankingResult(_Reported):
    buildings: Any = field(repr=False)
    weights: Any = field(repr=False)
    consistency_ratio: float


@dataclass(frozen=True)
class CalibrationResult(_Reported):
    terms: Any
    fitted: Any = field(repr=False)
    _text: str = field(repr=False)

    def save(self, path: str | Path) -> None:
        """Writes the file that `coefficients` takes."""
        Path(path).write_text(self._text, "utf-8")


def scenario_shaking(
    magnitude: float,
    epicentre: tuple[float, float] | None = None,
    fault: Data | None = None,
    *,
    area: Data | None = None,
    vs30_raster: Grid | None = None,
    **options: Any,
) -> ScenarioResult:
    """Median PGA, PGV and sigma. `epicentre` is longitude and latitude."""
    notices = frames.new_notices()
    result = scenario.scenario_shaking(
        scenario.ScenarioSettings(magnitude, epicentre, **options),
        notices,
        frames.optional_table(fault, "fault", notices),
        frames.optional_table(area, "area", notices),
        vs30_raster,
    )
    rupture = frames.new_frame({"magnitude": np.full(len(result.rupture), magnitude)}, result.rupture)
    return ScenarioResult(result.shakemap(), rupture, float(result.pga.values.max()), list(notices))


def ignition_limits(pga: float, floor_mmsf: float, **options: Any) -> LimitsResult:
    """Kelly and Tell's mean, limits and probabilities for one structure or jurisdiction."""
    result = limits.ignition_limits(limits.LimitsSettings(pga, floor_mmsf, **options), frames.new_notices())
    report, table = reports.limits_report(result), frames.new_frame(result.table)
    return LimitsResult(list(result.notices), report, table, **_in_lower_case(result.figures))


def feature_limits(features: Data, shakemap: Any = None, **options: Any) -> Any:
    """The same for each facility or jurisdiction. Never sum the results."""
    notices = frames.new_notices()
    shaking, layer = take_shaking(shakemap, options, notices), frames.read(features, "features", notices)
    columns = limits.feature_limits(layer.table, shaking, limits.LayerSettings(**options), notices)
    return layer.with_columns(columns, notices)


def annual_ignitions(
    tracts: Data, hazard_curve: Data, *, coefficients: coefficient_file.Source = None, **options: Any
) -> AnnualResult:
    """Each tract's fires a year."""
    notices = frames.new_notices()
    layer = frames.read(tracts, "tracts", notices, points=False)
    result = annual.annual_ignitions(
        layer.table, _curve(hazard_curve, options, notices), coefficients, notices
    )
    table = layer.with_columns(result.columns, notices)
    return AnnualResult(list(notices), reports.annual_report(result), table, result.total)


def annual_limits(hazard_curve: Data, floor_mmsf: float, **options: Any) -> AnnualResult:
    """How often a year one structure or jurisdiction has n or more fires."""
    notices = frames.new_notices()
    names = [one.name for one in dataclasses.fields(annual.AnnualLimitsSettings) if one.name in options]
    settings = annual.AnnualLimitsSettings(floor_mmsf, **{name: options.pop(name) for name in names})
    result = annual.annual_limits(_curve(hazard_curve, options, notices), settings, notices)
    return AnnualResult(
        list(notices), reports.annual_report(result), frames.new_frame(result.columns), result.total
    )


def component_ranking(buildings: Data, shakemap: Any = None, **options: Any) -> RankingResult:
    """Ranks buildings. `components`, `occupancies` and `judgements` take edited `ranking_tables`."""
    notices = frames.new_notices()
    shaking, layer = take_shaking(shakemap, options, notices), frames.read(buildings, "buildings", notices)
    own = {
        name: frames.optional_table(options.pop(name, None), name, notices, False) for name in tables.NAMES
    }
    result = ranking.component_ranking(layer.table, shaking, ranking.RankingSettings(**options), own, notices)
    ranked, weights = layer.with_columns(result.columns, notices), frames.new_frame(result.weights)
    return RankingResult(
        list(notices), reports.ranking_report(result), ranked, weights, result.consistency_ratio
    )


def ranking_tables() -> dict[str, Any]:
    """The placeholder tables, by the names of their arguments in `component_ranking`."""
    return {name: frames.new_frame(tables.placeholder_columns(name)) for name in tables.NAMES}


def calibrate_tracts(tracts: Data, fires: Data | None = None, **options: Any) -> CalibrationResult:
    """Fits the tract model and the building-type factors."""
    notices = frames.new_notices()
    layer, observed = (
        frames.read(tracts, "tracts", notices, points=False),
        frames.optional_table(fires, "fires", notices),
    )
    settings = tract_calibration.TractSettings(**options)
    return _calibrated(tract_calibration.calibrate_tracts(layer.table, observed, settings, notices), layer)


def calibrate_counts(events: Data | None = None, **options: Any) -> CalibrationResult:
    """Fits the negative binomial. With no `events`, to Kelly and Tell's own."""
    notices = frames.new_notices()
    layer = None if events is None else frames.read(events, "events", notices, points=False)
    settings = calibration.CountSettings(**options)
    return _calibrated(calibration.calibrate_counts(layer.table if layer else None, settings, notices), layer)


def _calibrated(result: calibration.Calibration, layer: frames.Frame | None) -> CalibrationResult:
    if layer:
        fitted = layer.with_columns(result.rows, result.notices)
    else:
        fitted = frames.new_frame({"pga_g": result.pga_g, **result.rows})
    terms = frames.new_frame(result.terms)
    return CalibrationResult(list(result.notices), calibration_report(result), terms, fitted, result.text())


def _curve(data: Data, options: dict[str, Any], notices: Notices) -> hazard.Curve:
    table = frames.read(data, "hazard_curve", notices, points=False).table
    return hazard.read_curve(table, hazard.CurveSettings(**options), notices)


def _in_lower_case(figures: dict[str, Any]) -> dict[str, Any]:
    return {name.lower(): value for name, value in figures.items()}
