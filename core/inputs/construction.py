"""Wood, mobile home or noncombustible, from codes or words."""

from __future__ import annotations

import re

import numpy as np

from quakefire.core.inputs import names
from quakefire.core.models.khorasani import CLASS_NAMES, CLASSES
from quakefire.core.notices import Notices, count
from quakefire.core.table import Table
from quakefire.core.values import categories, listing, mapping

WOOD, MOBILE, NONCOMBUSTIBLE = range(3)


# The first match wins. Codes are Hazus's, with any height or design level, and the NSI's letters.
_PATTERNS = [
    (kind, re.compile(pattern))
    for kind, pattern in (
        (WOOD, r"^w([1-5]a?[lmh]?)?($|[\W_]+[a-z]{1,2}$)"),
        (MOBILE, r"^h$|^mh($|[\W_])|mobile|manufactured|trailer"),
        (NONCOMBUSTIBLE, r"^(nc|m|c|s)$|^(s[1-5]|c[1-3]|pc[12]|rm[12]|urm)[lmh]?($|[\W_])"),
        (NONCOMBUSTIBLE, r"non[\W_]*(comb|wood)|incombustible|fire[\W_]*(resist|proof)"),
        (WOOD, r"wood|timber|\blog\b"),
        (NONCOMBUSTIBLE, r"concrete|steel|masonry|brick|stone|metal|precast|adobe|tilt[\W_]*up|^rc$"),
        (WOOD, r"^(light[\W_]*)?frame$|^combustible$"),
    )
]


def class_of(text: str) -> int | None:
    return next((kind for kind, pattern in _PATTERNS if pattern.search(text.casefold())), None)


def building_classes(
    table: Table, chosen: str | None, notices: Notices, codes_text: str | None = None, default: int = WOOD
) -> tuple[np.ndarray, np.ndarray]:
    """Each building's place in CLASSES, and which took the default.

    `codes_text` reads 'value=W; other value=NC' and goes before the built-in codes.
    """
    classes = [name.casefold() for name in CLASSES]
    given = mapping(codes_text, "`TYPE_MAPPING`", "'value=W; other=NC', with W, MH or NC", classes)
    own = {code: classes.index(meaning) for code, meaning in given.items()}
    name = table.find(chosen, names.CONSTRUCTION)
    fallback = CLASS_NAMES[default].lower()
    if name is None:
        notices.warn(
            f"'{table.name}' has no construction field (`BUILDING_TYPE`); all were taken as {fallback}."
        )
        return np.full(len(table), default, np.int8), np.ones(len(table), bool)
    labels, codes = categories(table, name)
    kinds = [own.get(label.casefold(), class_of(label)) for label in labels]
    unknown = np.array([kind is None for kind in kinds])
    notices.info(f"Construction comes from the field '{name}' of '{table.name}'.")
    if unknown.any():
        tally = np.bincount(codes, minlength=len(labels)) * unknown
        notices.warn(
            f"'{table.name}', field '{name}': {count(tally.sum(), 'building')} of unknown construction taken "
            f"as {fallback} (flag default_type): {listing(labels, tally)}. Class them in `TYPE_MAPPING`."
        )
    return np.array([default if kind is None else kind for kind in kinds], np.int8)[codes], unknown[codes]
