"""Classes and plain-word labels, shared by the QGIS styles and the reports' maps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

# ColorBrewer's YlOrRd and PuBu (Cynthia Brewer, Penn State), both safe for color-blind readers.
HEAT = ("#ffffb2", "#fed976", "#feb24c", "#fd8d3c", "#f03b20", "#bd0026")
BLUES = ("#f1eef6", "#d0d1e6", "#a6bddb", "#74a9cf", "#2b8cbe", "#045a8d")
# Streets and markers cannot be read on the darkest steps, so wide areas take these in their place.
_PALER = {
    HEAT[-1]: ("#ffffcc", "#ffeda0", "#fed976", "#feb24c", "#fd8d3c", "#fa5b36"),
    BLUES[-1]: ("#fff7fb", "#ece7f2", "#d0d1e6", "#a6bddb", "#74a9cf", "#3f98c6"),
}
ZERO_COLOUR = "#dcebf2"
UNKNOWN_COLOUR = "#8c8c8c"
FLAGGED = "Unknown (see flags)"
REPORTED = (
    "reported_fire"  # the flag of a building that is known to burn, which maps show apart from any chance
)
PERCENT = "%"  # the unit of a legend whose values are chances from 0 to 1
_CLASS_SHARES = (0.2, 0.45, 0.7, 0.9)  # of the places that lie below each fitted break
_FEWEST_FITTED = 10  # places


@dataclass(frozen=True)
class Legend:
    """Class i runs from breaks[i − 1], included, to breaks[i]. There is one class more than breaks."""

    title: str
    field: str
    breaks: Sequence[float]
    labels: Sequence[str]
    colours: Sequence[str] = HEAT
    zero: str | None = None  # the label of exact zeros, if they are a class apart
    unknown: str = "Unknown"
    zero_field: str | None = None  # a field whose zeros are drawn as zero too
    unit: str = ""  # as it follows a number, such as ' fires'
    stretches: bool = False  # whether `fitted` may choose other breaks

    def __post_init__(self) -> None:
        if not len(self.labels) == len(self.colours) == len(self.breaks) + 1:
            raise ValueError("A legend needs one label and one color more than it has breaks.")

    def colour_of(self, values: np.ndarray) -> np.ndarray:
        """None for unknown."""
        colours = np.array(self.colours, object)[np.searchsorted(self.breaks, values, "right")]
        if self.zero:
            colours[values == 0] = ZERO_COLOUR
        colours[np.isnan(values)] = None
        return colours

    def for_areas(self) -> Legend:
        """Returns the legend in colors that leave streets and markers readable on tracts and districts."""
        paler = _PALER.get(self.colours[-1])
        return replace(self, colours=paler[-len(self.colours) :]) if paler else self

    def fitted(self, values: np.ndarray) -> Legend:
        """Returns classes that tell these values apart.

        The fixed classes stay, so that maps can be compared, unless the top one would hold a third of the values or
        the top two nearly all. The palest color is then left out, since no such place is safe.
        """
        positive = values[values > 0] if self.stretches else np.empty(0)
        if len(positive) < _FEWEST_FITTED:
            return self
        if np.mean(positive >= self.breaks[-1]) < 1 / 3 and np.mean(positive >= self.breaks[-2]) < 0.8:
            return self
        breaks = quantile_breaks(positive)
        if not breaks:
            return self
        labels = chance_labels(breaks) if self.unit == PERCENT else range_labels(breaks, self.unit)
        return replace(
            self, breaks=breaks, labels=labels, colours=self.colours[-len(labels) :], stretches=False
        )


def quantile_breaks(values: np.ndarray) -> list[float]:
    """Returns up to four round, rising breaks that leave some of the values in the lowest and highest classes."""
    cuts = np.unique(np.quantile(values, _CLASS_SHARES))
    for digits in (2, 3):
        breaks = sorted({float(f"{cut:.{digits}g}") for cut in cuts})
        if len(breaks) == len(cuts):
            break
    return [value for value in breaks if values.min() < value <= values.max()]


def chance_text(probability: float) -> str:
    """Returns a chance as a percentage that never claims certainty: '35%', '4.2%', '0.003%' or 'over 99%'."""
    if np.isnan(probability):
        return "unknown"
    if probability <= 0:
        return "none"
    if probability > 0.99:
        return "over 99%"
    return "under 0.000001%" if probability < 1e-8 else _percent(probability, 2)


def chance_labels(breaks: Sequence[float]) -> list[str]:
    """The labels of the classes that break at these chances."""
    return _spans([_percent(chance, 3) for chance in breaks])


def range_labels(breaks: Sequence[float], unit: str = "") -> list[str]:
    """The labels of the classes that break at these values."""
    return _spans([f"{value:,.10f}".rstrip("0").rstrip(".") for value in breaks], unit)


def by_chance(title: str, field: str, percents: Sequence[float], **more: Any) -> Legend:
    """Classes of a chance, which break at these rising percentages."""
    breaks = [round(percent / 100, 15) for percent in percents]
    return Legend(
        title, field, breaks, chance_labels(breaks), **{"unknown": FLAGGED, "unit": PERCENT, **more}
    )


def by_range(title: str, field: str, breaks: Sequence[float], unit: str = "", **more: Any) -> Legend:
    """Classes of an amount, which break at these rising values."""
    return Legend(
        title, field, breaks, range_labels(breaks, unit), **{"unknown": FLAGGED, "unit": unit, **more}
    )


def _percent(chance: float, digits: int) -> str:
    return np.format_float_positional(float(f"{100 * chance:.{digits}g}"), trim="-") + PERCENT


def _spans(names: Sequence[str], unit: str = "") -> list[str]:
    middle = (f"{a} to {b}{unit}" for a, b in zip(names, names[1:]))
    return [f"Under {names[0]}{unit}", *middle, f"{names[-1]}{unit} or more"]
