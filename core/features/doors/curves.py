"""The fragility curves of a run: the parameters', or those of a table such as the fitting job writes."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.notices import Notices
from quakefire.core.base.table import Table
from quakefire.core.base.values import complete, texts
from quakefire.core.features.doors.fields import DOUBTFUL_DRIFT
from quakefire.core.features.doors.settings import BETA_RANGE, DoorSettings
from quakefire.core.models import nishino
from quakefire.core.models.nishino import Fragility

PUBLISHED = {"D2": nishino.D2, "D3": nishino.D3}
ORIGIN = (
    "The published fragility (Nishino, Hada, Kawase and Matsushima 2025) comes from Japanese hinged doors in five "
    "concrete buildings of 8 to 11 stories, inspected after the 1995 Kobe earthquake. Its authors do not "
    "extend it to other countries."
)


def read_curves(settings: DoorSettings, notices: Notices) -> dict[str, Fragility]:
    """By damage level. A level that the table lacks keeps its parameters."""
    curves = {
        "D2": Fragility(settings.d2_median, settings.d2_beta),
        "D3": Fragility(settings.d3_median, settings.d3_beta),
    }
    table = settings.fragility
    if table is not None:
        fitted = _from_table(table)
        notices.info(f"The fragility of {' and '.join(fitted)} comes from '{table.name}'.")
        for level, curve in curves.items():
            if level not in fitted:
                notices.warn(
                    f"'{table.name}' has no {level} curve, so its median stays {curve.median:g} rad."
                )
            elif curve != PUBLISHED[level]:
                notices.warn(f"'{table.name}' replaces `{level}_MEDIAN` and `{level}_BETA`.")
        curves.update(fitted)
    if any(curves[level] == curve for level, curve in PUBLISHED.items()):
        notices.assume(f"{ORIGIN} `FRAGILITY` takes a curve of your own.")
    return curves


def _from_table(table: Table) -> dict[str, Fragility]:
    fix = "Give the table that 'Fit door fragility' wrote, or one with the fields level, median and beta."
    level, median, beta = (table.require(None, [name], name, fix) for name in ("level", "median", "beta"))
    levels = [text.upper() for text in texts(table, level)]
    wrong = np.array([name not in PUBLISHED or name in levels[:at] for at, name in enumerate(levels)])
    if wrong.any():
        raise table.error(level, wrong, "give one row for D2, one for D3, or both.")
    medians = complete(table, median)
    outside = (medians <= 0) | (medians > DOUBTFUL_DRIFT)
    if outside.any():
        raise table.error(
            median, outside, f"give radians, not percent: above 0 and at most {DOUBTFUL_DRIFT}."
        )
    betas = complete(table, beta, *BETA_RANGE)
    return {name: Fragility(float(m), float(b)) for name, m, b in zip(levels, medians, betas)}
