"""Line and bar charts as inline markup that reads on a phone, since matplotlib is not in every QGIS install."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

import numpy as np

# Okabe and Ito's colors, which color-blind readers can tell apart.
COLOURS = ("#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
WIDTH = 820
_WIDTH, _LEFT, _RIGHT, _TOP, _BOTTOM = 500, 84, 470, 12, 272


@dataclass(frozen=True)
class Series:
    """One line, or one set of points or columns, of a chart."""

    label: str  # '' keeps it out of the key
    x: np.ndarray
    y: np.ndarray
    style: str = "line"  # or "dashed", "points", "columns"
    colour: str | None = None


def svg(height: float, parts: Sequence[str], label: str) -> str:
    """Returns an SVG image of the full width, from its elements and a label for screen readers."""
    return f'<svg viewBox="0 0 {WIDTH} {height:.0f}" role="img" aria-label="{escape(label)}">{"".join(parts)}</svg>'


def text(x: float, y: float, words: str, anchor: str = "start", extra: str = "") -> str:
    """Returns an SVG text element, with the words escaped."""
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" {extra}>{escape(words)}</text>'


def round_step(span: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that fits in `span`."""
    power = 10.0 ** np.floor(np.log10(span))
    return float(max(step * power for step in (1, 2, 5) if step * power <= span * (1 + 1e-9)))


class _Axis:
    def __init__(self, values: np.ndarray, log: bool, start: float, end: float, from_zero: bool) -> None:
        self.log, self.start, self.end = log, start, end
        values = self._scaled(values)
        values = values[np.isfinite(values)]
        low, high = (values.min(), values.max()) if len(values) else (0.0, 1.0)
        low = min(low, 0) if from_zero and not log else low
        high = high if high > low else low + 1
        step = max(1, np.ceil((high - low) / 8)) if log else round_step((high - low) / 3.5)
        self.ticks = step * np.arange(np.floor(low / step + 1e-9), np.ceil(high / step - 1e-9) + 1)

    def _scaled(self, values: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.log10(values) if self.log else np.asarray(values, float)

    def place(self, values: np.ndarray) -> np.ndarray:
        share = (self._scaled(values) - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])
        return self.start + share * (self.end - self.start)

    def labelled(self) -> list[tuple[float, str]]:
        values = 10.0**self.ticks if self.log else self.ticks + 0.0
        return [
            (at, f"{value:,.9g}" if value < 1e9 else f"{value:.3g}")
            for at, value in zip(self.place(values), values)
        ]


def line_chart(
    series: Sequence[Series], x_label: str, y_label: str, log_x: bool = False, log_y: bool = False
) -> str:
    """Points that an axis cannot show (NaN, or zero on a log scale) are left out."""
    x_axis = _Axis(np.concatenate([one.x for one in series]), log_x, _LEFT, _RIGHT, False)
    y_axis = _Axis(np.concatenate([one.y for one in series]), log_y, _BOTTOM, _TOP, True)
    parts = [
        text((_LEFT + _RIGHT) / 2, _BOTTOM + 38, x_label, "middle"),
        text(-(_TOP + _BOTTOM) / 2, 12, y_label, "middle", 'transform="rotate(-90)"'),
    ]
    for at, label in x_axis.labelled():
        parts += [
            f'<path d="M{at:.1f} {_TOP}V{_BOTTOM}" stroke="#e3e6e9"/>',
            text(at, _BOTTOM + 17, label, "middle"),
        ]
    for at, label in y_axis.labelled():
        parts += [
            f'<path d="M{_LEFT} {at:.1f}H{_RIGHT}" stroke="#e3e6e9"/>',
            text(_LEFT - 6, at + 4, label, "end"),
        ]
    key = []
    for index, one in enumerate(series):
        colour = one.colour or COLOURS[index % len(COLOURS)]
        xy = np.column_stack([x_axis.place(one.x), y_axis.place(one.y)])
        parts.append(_marks(xy[np.isfinite(xy).all(axis=1)], one.style, colour))
        if one.label:
            ends = np.array([[12, 6]] if one.style == "points" else [[0, 6], [24, 6]])
            sample = _marks(ends, one.style.replace("columns", "line"), colour)
            key.append(f'<span><svg width="24" height="12">{sample}</svg>{escape(one.label)}</span>')
    frame = f'viewBox="0 0 {_WIDTH} {_BOTTOM + 48}" role="img" aria-label="{escape(f"{y_label} against {x_label}")}"'
    return f'<svg class="chart" {frame}>{"".join(parts)}</svg><div class="chart-key">{" ".join(key)}</div>'


def _marks(xy: np.ndarray, style: str, colour: str) -> str:
    if style == "points":
        return "".join(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="3.5" fill="{colour}"/>' for x, y in xy)
    if style == "columns":
        width = min(0.8 * np.abs(np.diff(xy[:, 0])).min(initial=40), 32)
        path = "".join(f"M{x:.1f} {_BOTTOM}V{y:.1f}" for x, y in xy)
        return f'<path d="{path}" stroke="{colour}" stroke-width="{width:.1f}"/>'
    dash = ' stroke-dasharray="6 4"' if style == "dashed" else ""
    points = " ".join(f"{x:.1f},{y:.1f}" for x, y in xy)
    return f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="2"{dash}/>'


def bar_chart(bars: Sequence[tuple[str, float, str]], label: str) -> str:
    """Horizontal bars from a name, a value and the text beside the bar."""
    longest = max((value for _, value, _ in bars if value > 0), default=1.0)
    rows = []
    for name, value, beside in bars:
        bar = (
            f'<i style="width:{100 * value / longest if value > 0 else 0:.1f}%;background:{COLOURS[0]}"></i>'
        )
        rows.append(f"<span>{escape(name)}</span><span>{bar}</span><span>{escape(beside)}</span>")
    return f'<div class="bars" role="group" aria-label="{escape(label)}">{"".join(rows)}</div>'
