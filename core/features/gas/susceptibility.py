"""A map of liquefaction susceptibility, in Hazus's classes."""

from __future__ import annotations

import numpy as np

from quakefire.core.base.notices import Notices
from quakefire.core.base.table import Table, plain_name
from quakefire.core.features.gas import inputs
from quakefire.core.features.gas.settings import DamageSettings
from quakefire.core.models.hazus_liquefaction import CLASSES
from quakefire.core.spatial.coordinates import shapes_of
from quakefire.core.spatial.shapes import POLYGON
from quakefire.core.spatial.surfaces import Bands

_SPELLINGS = ("none n no w water", "verylow vl", "low l", "moderate m mod medium", "high h", "veryhigh vh")
_CLASS = {word: kind for kind, words in enumerate(_SPELLINGS) for word in (*words.split(), str(kind))}


def read_susceptibility(table: Table, settings: DamageSettings, notices: Notices) -> Bands:
    """Polygons whose values index CLASSES. Where they overlap, the higher class counts."""
    field = settings.require("susceptibility_class", "the susceptibility")
    labels = inputs.codes(table, field)
    kinds = np.array(
        [_CLASS.get(label if label[:1] == "-" else plain_name(label), np.nan) for label in labels]
    )
    unknown = np.isnan(kinds)
    if unknown.any():
        problem = f"{inputs.commonest(labels[unknown])} is no class. Use {', '.join(CLASSES)}, or 0 to 5."
        raise table.error(field, unknown, problem)
    if any(label.isdigit() for label in labels):
        notices.assume(
            f"The numbers in '{field}' of '{table.name}' were read as 0 for none up to 5 for very high."
        )
    return Bands(shapes_of(table, notices, POLYGON), kinds.astype(float))
