"""A classed map as inline SVG, with its key. It can be tapped, zoomed and searched, offline."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from html import escape

import numpy as np

from quakefire.core.base import ranks
from quakefire.core.base.legend import UNKNOWN_COLOUR, Legend
from quakefire.core.base.progress import Progress, silent
from quakefire.core.base.units import M_PER_MILE
from quakefire.core.files.tables import RESOURCES
from quakefire.core.inputs.places import Gazetteer
from quakefire.core.inputs.streets import LOCAL, Streets
from quakefire.core.report.charts import round_step, text
from quakefire.core.report.framing import View
from quakefire.core.report.labels import FONT_PX, STREET, LabelPlacer, PlacedLabels
from quakefire.core.report.picture import (
    HATCH_INK,
    INK,
    STREET_INK,
    STREET_LINES,
    Marker,
    Picture,
    Symbol,
    snapped,
    street_lines,
)
from quakefire.core.spatial import geodesy
from quakefire.core.spatial.shapes import POINT, POLYGON, Shapes

_WIDTH, _HEIGHT = 560, 500
_SCALE_BOX = (4, _HEIGHT - 38, 154, _HEIGHT - 4)
_ZOOMS = (0.25, 0.5, 1, 2, 4, 8, 16)  # screen pixels to one of the map's, for each set of names
_FINEST_M = 1.2  # a screen pixel; closer than this shows nothing new
_BEYOND = 1.0  # how many of its own sizes a live map reaches past its frame
_STEPS = 8  # to a pixel; paths are written in whole steps
MOST_TIPS = 6000  # a tap on any further shape tells only its class
_MOST_STREET_VERTICES, _MOST_CORNERS = 200_000, 30_000
_HATCH = (
    '<defs><pattern id="unknown" width="6" height="6" patternUnits="userSpaceOnUse" '
    'patternTransform="rotate(45) scale({0})"><rect width="6" height="6" fill="#fff"/>'
    f'<path d="M0 0V6" stroke="{UNKNOWN_COLOUR}" stroke-width="2"/></pattern>'
    '<pattern id="hatched" width="5" height="5" patternUnits="userSpaceOnUse" '
    'patternTransform="rotate(-45) scale({0})">'
    f'<path d="M1 0V5" stroke="{HATCH_INK}" stroke-width="1.1"/></pattern></defs>'
)


def classed_map(
    shapes: Shapes,
    values: np.ndarray,
    legend: Legend,
    focus: np.ndarray | None = None,
    labels: Mapping[int, str] | None = None,
    around: Gazetteer | None = None,
    tips: Sequence[str] | np.ndarray | None = None,
) -> str:
    """Shapes in longitude and latitude. The map frames the rows under the `focus` mask, or all.

    `labels` put discs on some rows. `around` gives streets and names, and `tips` what a tap on each row tells.
    """
    framed = shapes if focus is None else shapes.without(~focus)
    framed = framed if len(framed.xy) else shapes
    if not len(framed.xy):
        return ""
    labels = labels or {}
    centres = geodesy.centres(shapes.take(np.array(list(labels), int)))
    markers = [Marker(label, centre, int(row)) for (row, label), centre in zip(labels.items(), centres)]
    return drawn_map(Picture(shapes, values, legend, framed.xy, markers, around or Gazetteer()), tips)


def drawn_map(
    picture: Picture, tips: Sequence[str] | np.ndarray | None = None, progress: Progress = silent
) -> str:
    """Returns the picture as HTML. `tips` are what a tap on each shape tells; by default, its class."""
    view = View.of(picture.frame, _WIDTH, _HEIGHT)
    zooms = [zoom for zoom in _ZOOMS if zoom <= 2 or view.metres / zoom >= _FINEST_M]
    ground = [
        *_results(picture, view, tips),
        *_streets(picture, view, zooms[-1]),
    ]
    if picture.hatched is not None and len(picture.hatched.xy):
        paint = f'fill="url(#hatched)" fill-rule="evenodd" stroke="{HATCH_INK}"'
        ground.append(f'<path class="hatched" d="{_path(view.project(picture.hatched))}" {paint}/>')
    parts = [
        _HATCH.format(_STEPS),
        f'<g class="ground" transform="scale({1 / _STEPS})">{"".join(ground)}</g>',
        f'<g class="names">{_names(LabelPlacer(picture, view).at(1, _SCALE_BOX))}</g>',
        f'<g class="scale">{_scale_bar(view.metres)}</g>',
    ]
    label = escape(picture.legend.title)
    svg = f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{label}">{"".join(parts)}</svg>'
    style = (RESOURCES / "report" / "map.css").read_text("utf-8")
    script = _script(picture, view, zooms, progress)
    return (
        f'<div class="map"><style>{style}</style><div class="view">{svg}</div>{_key(picture)}{script}</div>'
    )


def _results(picture: Picture, view: View, tips: Sequence[str] | np.ndarray | None) -> list[str]:
    """One path for each color, or for each row that has a tip."""
    pixels = view.project(picture.shapes)
    seen = view.sees(pixels, _BEYOND)
    told = np.zeros(len(pixels), bool)
    if tips is not None:
        worthy = seen & (np.asarray(tips, object) != "")
        told[ranks.order(worthy, view.sees(pixels), picture.values)[: min(MOST_TIPS, worthy.sum())]] = True
    crowded = seen.sum() > 1000 and np.median(pixels.area()[seen]) < 150
    drawn, labels = [], dict(picture.key())
    for rows, dimension, colour in picture.layers(seen):
        paths = []
        if not told[rows].all():
            title = escape(f"{picture.legend.title}\n{labels.get(colour, 'Unknown')}")
            paths.append(
                f'<path class="rest" d="{_path(pixels.take(rows[~told[rows]]))}"><title>{title}</title></path>'
            )
        for row in rows[told[rows]].tolist():
            title = escape(tips[row]) if tips is not None else ""
            path = _path(pixels.take(np.array([row])))
            paths.append(f'<path data-row="{row}" d="{path}"><title>{title}</title></path>')
        if dimension == POLYGON:
            edge = (colour or UNKNOWN_COLOUR) if crowded else "#5c5c5c"
            paint = (
                f'fill="{colour or "url(#unknown)"}" fill-rule="evenodd" stroke="{edge}" stroke-width=".3"'
            )
        else:
            width = 4 if dimension == POINT else 2
            # A dark casing keeps pale marks visible on white.
            casing = f'fill="none" stroke="#6b6b6b" stroke-width="{width + 0.8}"'
            drawn.append(f'<path d="{_path(pixels.take(rows))}" {casing}/>')
            paint = f'fill="none" stroke="{colour or UNKNOWN_COLOUR}" stroke-width="{width}"'
        drawn.append(f"<g {paint}>{''.join(paths)}</g>")
    return drawn


def _streets(picture: Picture, view: View, zoom: float) -> list[str]:
    """The chief kinds, as many as keep the file small. The script shows the lesser ones as the map grows."""
    drawn, vertices = [], 0
    for lines, kind in reversed(list(street_lines(picture.around.streets, view, zoom, _BEYOND))):
        vertices += len(snapped(lines, _STEPS).xy)
        if vertices > _MOST_STREET_VERTICES:
            break
        width, opacity, coarsest = STREET_LINES[kind]
        paint = f'fill="none" stroke="{STREET_INK}" stroke-width="{width}" stroke-opacity="{opacity}"'
        rank = "lesser" if kind >= LOCAL else "chief"
        visibility = "hidden" if view.metres > coarsest else "visible"
        shown = f'data-from="{view.metres / coarsest:.3g}" visibility="{visibility}"'
        drawn.append(f'<path class="street" data-kind="{rank}" d="{_path(lines)}" {paint} {shown}/>')
    return drawn


def _path(pixels: Shapes) -> str:
    shapes = snapped(pixels, _STEPS)
    xy = shapes.xy.astype(int)
    if (shapes.dimension == POINT).all():
        return "".join(f"M{x} {y}h0" for x, y in np.unique(xy, axis=0).tolist())
    first = np.zeros(len(xy), bool)
    first[shapes.ring_offsets[:-1]] = True
    moves = np.where(first[:, None], xy, np.diff(xy, axis=0, prepend=xy[:1])).tolist()
    return "".join(f"M{x} {y}l0 0" if start else f" {x} {y}" for start, (x, y) in zip(first, moves))


def _names(placed: PlacedLabels) -> str:
    parts = []
    for one in placed.labels:
        turn = f'transform="rotate({one.degrees:.0f} {one.x:.1f} {one.y:.1f})"'
        kind = "street-name" if one.kind == STREET else "place-name"
        parts.append(
            text(one.x, one.y, one.text, "middle", f'class="{kind}" font-size="{FONT_PX[one.kind]}" {turn}')
        )
    for disc in placed.discs:
        parts.append(f'<path class="lead" d="M{disc.to_x:.1f} {disc.to_y:.1f}L{disc.x:.1f} {disc.y:.1f}"/>')
        parts.append(f'<path class="dot" d="M{disc.to_x:.1f} {disc.to_y:.1f}h0"/>')
    for disc in placed.discs:
        parts.append(marker_svg(disc.symbol, disc.text, disc.x, disc.y))
    return "".join(parts)


def marker_svg(symbol: Symbol, label: str, x: float = 0, y: float = 0) -> str:
    """Returns the SVG elements of a marker around a point."""
    radius, paint = symbol.radius, f'class="mark" fill="{symbol.fill}" stroke="{symbol.edge}"'
    if symbol.square:
        shape = f'<rect x="{x - radius:.1f}" y="{y - radius:.1f}" width="{2 * radius}" height="{2 * radius}" {paint}/>'
    else:
        shape = f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius}" {paint}/>'
    look = f'class="rank" font-size="{symbol.font}" style="fill:{symbol.ink}"'
    return shape + text(x, y, label, "middle", look)


def _scale_bar(metres: float) -> str:
    length = round_step(metres * 130)
    return (
        f'<rect x="6" y="{_HEIGHT - 38}" width="146" height="32" fill="#fff" opacity=".85"/>'
        f'<path d="M14 {_HEIGHT - 18}v6h{length / metres:.1f}v-6" fill="none" stroke="{INK}" stroke-width="1.5"/>'
    ) + text(14, _HEIGHT - 23, f"{length / 1000:g} km ({length / M_PER_MILE:.2g} mi)")


def _key(picture: Picture) -> str:
    hatched = (picture.shapes.dimension == POLYGON).any()
    unknown = (
        f"repeating-linear-gradient(-45deg,{UNKNOWN_COLOUR} 0 1px,#fff 1px 5px)"
        if hatched
        else UNKNOWN_COLOUR
    )
    entries = (
        f'<span><i style="background:{colour or unknown}"></i>{escape(label)}</span>'
        for colour, label in picture.key()
    )
    symbols = [
        f'<span><svg class="names" viewBox="-10 -10 20 20">{marker_svg(symbol, label)}</svg>{escape(meaning)}</span>'
        for symbol, label, meaning in picture.symbols
    ]
    if picture.hatched_label:
        stripes = f"repeating-linear-gradient(45deg,{HATCH_INK} 0 1px,#fff 1px 5px)"
        symbols.append(f'<span><i style="background:{stripes}"></i>{escape(picture.hatched_label)}</span>')
    return f'<div class="key">{"".join(symbols)}<b>{escape(picture.legend.title)}</b>{"".join(entries)}</div>'


def _corners(streets: Streets | None, view: View, words: dict[str, int]) -> list[int]:
    """Four numbers for each street corner: its streets' places in `words`, which grows, and its x and y in steps."""
    if streets is None or not len(streets.corners.lonlat):
        return []
    xy = view.pixels(streets.corners.lonlat)
    away = np.abs(xy / view.size - 0.5).max(axis=1)
    rows = np.argsort(away, kind="stable")[: min(_MOST_CORNERS, np.count_nonzero(away <= 0.5 + _BEYOND))]
    pairs = [words.setdefault(name, len(words)) for name in streets.corner_names(rows).ravel()]
    return (
        np.column_stack([np.reshape(pairs, (-1, 2)), np.round(xy[rows] * _STEPS)])
        .astype(int)
        .ravel()
        .tolist()
    )


def _script(picture: Picture, view: View, zooms: Sequence[float], progress: Progress) -> str:
    progress(1)
    placer, words, levels = LabelPlacer(picture, view, _BEYOND), {}, []  # type: ignore[var-annotated]
    looks: dict[tuple[Symbol, str], int] = {}
    for zoom in zooms:
        progress(1)
        placed = placer.at(zoom)
        labels = [
            [
                words.setdefault(one.text, len(words)),
                round(one.x, 1),
                round(one.y, 1),
                round(one.degrees),
                one.kind,
            ]
            for one in placed.labels
        ]
        discs = [
            [
                one.text,
                *np.round(one[1:5], 2).tolist(),
                one.row,
                looks.setdefault((one.symbol, one.tip), len(looks)),
            ]
            for one in placed.discs
        ]
        levels.append({"zoom": zoom, "labels": labels, "discs": discs})
    corners = _corners(picture.around.streets, view, words)
    data = {
        "corners": corners,
        "size": [_WIDTH, _HEIGHT],
        "metres": view.metres,
        "steps": _STEPS,
        "beyond": _BEYOND,
        "fonts": list(FONT_PX.values()),
        "looks": [{**symbol._asdict(), "tip": tip} for symbol, tip in looks],
        "words": list(words),
        "levels": levels,
    }
    # With '<' written as an escape, no name can end the script.
    packed = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    code = "".join((RESOURCES / "report" / name).read_text("utf-8") for name in ("search.js", "map.js"))
    return f'<script type="text/javascript">{code}\nliveMap(document.currentScript.parentNode, {packed});</script>'
