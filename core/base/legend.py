"""Fixed classes and plain-word labels, shared by the QGIS styles and the reports' maps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

# ColorBrewer's YlOrRd and PuBu (Cynthia Brewer, Penn State), both safe for color-blind readers.
HEAT = ("#ffffb2", "#fed976", "#feb24c", "#fd8d3c", "#f03b20", "#bd0026")
BLUES = ("#f1eef6", "#d0d1e6", "#a6bddb", "#74a9cf", "#2b8cbe", "#045a8d")
ZERO_COLOUR = "#dcebf2"
UNKNOWN_COLOUR = "#8c8c8c"
FLAGGED = "Unknown (see flags)"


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


def one_in(probability: float) -> str:
    """A probability in plain words: '1 in 10,000', or a percentage from one in ten up."""
    if np.isnan(probability):
        return "unknown"
    if probability <= 0:
        return "none"
    if probability > 0.1:
        return "over 99%" if probability > 0.99 else f"{probability:.0%}"
    return f"1 in {float(f'{1 / probability:.2g}'):,.0f}"


def odds_labels(odds: Sequence[int]) -> list[str]:
    """The labels of the classes that break at 1 in each of these."""
    return _spans([f"1 in {n:,}" for n in odds])


def range_labels(breaks: Sequence[float], unit: str = "") -> list[str]:
    """The labels of the classes that break at these values."""
    return _spans([f"{value:,.10g}" for value in breaks], unit)


def by_odds(title: str, field: str, odds: Sequence[int], **more: Any) -> Legend:
    """Classes of a chance, which break at 1 in each of these, from the rarest."""
    return Legend(title, field, [1 / n for n in odds], odds_labels(odds), **{"unknown": FLAGGED, **more})


def by_range(title: str, field: str, breaks: Sequence[float], unit: str = "", **more: Any) -> Legend:
    """Classes of an amount, which break at these rising values."""
    return Legend(title, field, breaks, range_labels(breaks, unit), **{"unknown": FLAGGED, **more})


def _spans(names: Sequence[str], unit: str = "") -> list[str]:
    middle = (f"{a} to {b}{unit}" for a, b in zip(names, names[1:]))
    return [f"Under {names[0]}{unit}", *middle, f"{names[-1]}{unit} or more"]
