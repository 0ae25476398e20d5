"""The classes of the door maps."""

from __future__ import annotations

from quakefire.core.legends.legend import BLUES, Legend, odds_labels, range_labels

ALIASES = {
    "period_s": "Period (s)",
    "sa_g": "Spectral acceleration at the period (g)",
    "drift_max": "Peak storey drift (rad)",
    "worst_flr": "Floor with the most drift",
    "drift_src": "Source of the drift",
    "p_door_d2": "Chance that a door sticks (D2)",
    "p_door_d3": "Chance that a door jams (D3)",
    "p_no_close": "Chance that a stair door fails to close",
    "door_fac": "Door factor",
    "ign_ratio": "Ignition ratio",
    "rfr": "Relative fire risk",
    "exp_cas": "Expected casualties",
    "door_rank": "Inspection order",
}
_RISKS, _DRIFTS = (3, 10, 30, 100, 1000), (0.0025, 0.005, 0.0075, 0.01, 0.02)
_ODDS = (1_000_000, 100_000, 10_000, 1_000, 100)

RELATIVE_RISK = Legend(
    "Life risk, against a normal day",
    "rfr",
    _RISKS,
    range_labels(_RISKS, " times"),
    zero="No earthquake fires",
    unknown="Unknown (see flags)",
    aliases=ALIASES,
)
CASUALTIES = Legend(
    "Expected casualties",
    "exp_cas",
    [1 / n for n in _ODDS],
    odds_labels(_ODDS),
    zero="None (no fires or no people)",
    unknown="Unknown (see flags)",
    aliases=ALIASES,
)
# The map shows what the list is ordered by.
BY_FIELD = {legend.field: legend for legend in (RELATIVE_RISK, CASUALTIES)}
SCREENING_DRIFT = Legend(
    "Drift, screening estimate",
    "drift_rad",
    _DRIFTS,
    range_labels(_DRIFTS, " rad"),
    BLUES,
    unknown="Unknown (see flags)",
    aliases={**ALIASES, "drift_rad": "Drift, screening estimate (rad)"},
)


FIELDS: dict[str, str] = {}  # LEGACY
FLAGS: dict[str, str] = {}
