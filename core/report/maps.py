"""A classed map with its key and scale bar, as inline SVG."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from quakefire.core.legends.legend import UNKNOWN_COLOUR, ZERO_COLOUR, Legend
from quakefire.core.report.charts import round_step, svg, text
from quakefire.core.spatial import geodesy
from quakefire.core.spatial.shapes import LINE, POINT, POLYGON, Shapes

_WIDTH, _HEIGHT = 560, 500
_MILE_M = 1609.344
_HATCH = (
    '<defs><pattern id="unknown" width="6" height="6" patternUnits="userSpaceOnUse" patternTransform="rotate(45)">'
    f'<rect width="6" height="6" fill="#fff"/><path d="M0 0V6" stroke="{UNKNOWN_COLOUR}" stroke-width="2"/>'
    "</pattern></defs>"
)


def classed_map(
    shapes: Shapes,
    values: np.ndarray,
    legend: Legend,
    focus: np.ndarray | None = None,
    labels: Mapping[int, str] | None = None,
) -> str:
    """Shapes in longitude and latitude. The map frames the rows under the `focus` mask, or all."""
    framed = shapes if focus is None else shapes.without(~focus)
    framed = framed if len(framed.xy) else shapes
    if not len(framed.xy):
        return ""
    plane = geodesy.LocalPlane.around(framed.xy)
    west, south, east, north = plane.project(framed).extent()
    metres = 1.08 * max((east - west) / _WIDTH, (north - south) / _HEIGHT, 0.2)  # a pixel
    centre = np.array([west + east, south + north]) / 2
    pixels = shapes.with_xy(
        (plane.metres(shapes.xy) - centre) / [metres, -metres] + [_WIDTH / 2, _HEIGHT / 2]
    )
    box = pixels.bounds()
    seen = (box[:, 2] >= 0) & (box[:, 0] <= _WIDTH) & (box[:, 3] >= 0) & (box[:, 1] <= _HEIGHT)

    colours = legend.colour_of(values)
    drawn = [f'<rect width="{_WIDTH}" height="{_HEIGHT}" fill="#fff"/>']
    for colour in (None, ZERO_COLOUR, *legend.colours):
        for dimension in (POLYGON, LINE, POINT):
            rows = np.flatnonzero(seen & (colours == colour) & (shapes.dimension == dimension))
            drawn.append(_draw(pixels.take(rows), dimension, colour) if len(rows) else "")
    drawn += _badges(pixels, labels or {})
    drawn += _scale_bar(metres)
    frame = f'<rect width="{_WIDTH}" height="{_HEIGHT}" fill="none" stroke="#9aa4ad"/>'
    clipped = f'<svg width="{_WIDTH}" height="{_HEIGHT}">{"".join(drawn)}</svg>'
    hatched = bool((shapes.dimension == POLYGON).any())
    return svg(_HEIGHT + 1, [_HATCH, clipped, frame, *_key(legend, hatched)], legend.title)


def _draw(shapes: Shapes, dimension: int, colour: str | None) -> str:
    # Vertices in one half-pixel are one vertex, which keeps a statewide map small.
    xy = np.round(shapes.xy * 2).astype(int)
    first = np.zeros(len(xy), bool)
    first[shapes.ring_offsets[:-1]] = True
    if dimension == POINT:
        path = "".join(f"M{x} {y}h0" for x, y in np.unique(xy, axis=0).tolist())
    else:
        step = np.diff(xy, axis=0, prepend=xy[:1])
        kept = first | step.any(axis=1)
        moves = np.where(first[:, None], xy, step)[kept].tolist()
        path = "".join(f"M{x} {y}l0 0" if start else f" {x} {y}" for start, (x, y) in zip(first[kept], moves))
    if dimension == POLYGON:
        small = np.median(shapes.area()) < 30
        edge = (colour or UNKNOWN_COLOUR) if small and len(shapes) > 2000 else "#5c5c5c"
        paint = f'fill="{colour or "url(#unknown)"}" fill-rule="evenodd" stroke="{edge}" stroke-width=".5"'
    else:
        width = 7 if dimension == POINT else 4
        paint = (
            f'fill="none" stroke="{colour or UNKNOWN_COLOUR}" stroke-width="{width}" stroke-linecap="round"'
        )
    if dimension == POLYGON:
        return f'<path transform="scale(.5)" d="{path}" {paint}/>'
    # A dark casing keeps pale marks visible on white.
    casing = f'fill="none" stroke="#6b6b6b" stroke-width="{width + 1.6}" stroke-linecap="round"'
    return f'<g transform="scale(.5)"><path d="{path}" {casing}/><path d="{path}" {paint}/></g>'


def _badges(pixels: Shapes, labels: Mapping[int, str]) -> list[str]:
    """Numbered discs, moved aside on a leader line where they would cover each other."""
    anchors = pixels.take(np.array(list(labels), int)).centres()
    turn = np.arange(200)
    spiral = 6 * np.sqrt(turn)[:, None] * np.column_stack([np.cos(2.4 * turn), np.sin(2.4 * turn)])
    placed: list[np.ndarray] = []
    lines, discs = [], []
    for anchor, label in zip(anchors, labels.values()):
        if np.isnan(anchor).any():
            continue
        free = (spot for spot in anchor + spiral if all(np.hypot(*(spot - other)) > 19 for other in placed))
        x, y = spot = next(free, anchor)
        placed.append(spot)
        lines.append(f'<path d="M{anchor[0]:.1f} {anchor[1]:.1f}L{x:.1f} {y:.1f}" stroke="#1d232a"/>')
        discs.append(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="8.5" fill="#fff" stroke="#1d232a"/>')
        discs.append(text(x, y + 3.5, label, "middle", 'font-size="10" font-weight="bold"'))
    return lines + discs


def _scale_bar(metres: float) -> list[str]:
    length = round_step(metres * 130)
    words = f"{length / 1000:g} km ({length / _MILE_M:.2g} mi)"
    return [
        f'<rect x="6" y="{_HEIGHT - 38}" width="146" height="32" fill="#fff" opacity=".85"/>',
        f'<path d="M14 {_HEIGHT - 18}v6h{length / metres:.1f}v-6" fill="none" stroke="#1d232a" stroke-width="1.5"/>',
        text(14, _HEIGHT - 23, words),
    ]


def _key(legend: Legend, hatched: bool) -> list[str]:
    entries = list(zip(legend.colours, legend.labels))[::-1]
    entries += [(ZERO_COLOUR, legend.zero)] if legend.zero else []
    entries.append(("url(#unknown)" if hatched else UNKNOWN_COLOUR, legend.unknown))
    parts = [text(_WIDTH + 12, 16, legend.title, extra='font-weight="bold"')]
    for row, (fill, label) in enumerate(entries):
        y = 28 + 22 * row
        parts.append(f'<rect x="{_WIDTH + 12}" y="{y}" width="18" height="15" fill="{fill}" stroke="#777"/>')
        parts.append(text(_WIDTH + 36, y + 12, label))
    return parts
