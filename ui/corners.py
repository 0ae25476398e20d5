"""Finds a street corner by the names of its streets, as a dispatcher would type them."""

from __future__ import annotations

import re

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.inputs.streets import Streets
from quakefire.core.spatial import geodesy
from quakefire.layers.translation import tr

_TYPES = {
    **{"street": "st", "avenue": "ave", "av": "ave", "boulevard": "blvd", "drive": "dr", "road": "rd"},
    **{"place": "pl", "lane": "ln", "court": "ct", "terrace": "ter", "highway": "hwy", "parkway": "pkwy"},
    **{"alley": "aly", "circle": "cir", "wy": "way"},
}
_DIRECTIONS = {"north": "n", "south": "s", "east": "e", "west": "w"}
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")
_SHORT = {**_TYPES, **_DIRECTIONS, **{word: str(number) for number, word in enumerate(_ORDINALS, 1)}}
_OPTIONAL = {*_TYPES.values(), *_DIRECTIONS.values()}
_BETWEEN = re.compile(r"\s+(?:and|at)\s+|\s*[&/@]\s*", re.IGNORECASE)
_ONE_CORNER_M = 150  # a divided street meets another at several points


def find_corners(streets: Streets, typed: str) -> list[tuple[str, float, float]]:
    """Returns the name, longitude and latitude of each corner that fits a text such as 'Market and Van Ness'."""
    names, pairs = [_words(name) for name in streets.names], streets.corners.streets
    fits = np.zeros(len(pairs), bool)
    # A street's own name may hold an 'and', so every way of dividing the text is tried.
    for between in _BETWEEN.finditer(typed):
        first, second = (
            np.array([_is_called(name, _words(part)) for name in names])[pairs]
            for part in (typed[: between.start()], typed[between.end() :])
        )
        fits |= (first[:, 0] & second[:, 1]) | (first[:, 1] & second[:, 0])
    if not fits.any():
        problem = tr("The streets have no corner '{}'. Name two streets that meet, such as Oak and 3rd.")
        raise InputError(problem.format(typed))
    rows = np.flatnonzero(fits)
    lonlat, titles = streets.corners.lonlat[rows], streets.corner_names(rows)
    xyz, kept = geodesy.earth_centred(lonlat), [0]
    for at in range(1, len(rows)):
        if np.linalg.norm(xyz[kept] - xyz[at], axis=1).min() > _ONE_CORNER_M:
            kept.append(at)
    return [(" and ".join(titles[at]), float(lonlat[at, 0]), float(lonlat[at, 1])) for at in kept]


def _words(name: str) -> list[str]:
    plain = re.sub(r"\b0*(\d+)(st|nd|rd|th)\b", r"\1", re.sub(r"['’.]", "", name.casefold()))
    return [_SHORT.get(word, word) for word in re.findall(r"\w+", plain)]


def _is_called(name: list[str], typed: list[str]) -> bool:
    """The type and the direction of a street may be left out, but not be wrong."""
    left_out = [word for word in name if word not in typed]
    return bool(typed) and set(typed) <= set(name) and set(left_out) <= _OPTIONAL
