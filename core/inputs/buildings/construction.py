"""Wood, mobile home or noncombustible, from codes or words."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import MODERATE, ROUTINE, count
from quakefire.core.base.table import Table
from quakefire.core.base.values import categories, listing, mapping
from quakefire.core.inputs.buildings import uses
from quakefire.core.inputs.fields import BuildingLayer
from quakefire.core.models.khorasani import CLASS_NAMES, CLASSES

if TYPE_CHECKING:
    from quakefire.core.inputs.buildings.settings import ReadingOptions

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
        (
            NONCOMBUSTIBLE,
            r"concrete|steel|masonry|brick|stone|metal|precast|adobe|tilt[\W_]*up|^rc$|block|cmu",
        ),
        (WOOD, r"^(light[\W_]*)?frame$|^combustible$"),
    )
]
# A skin says nothing of what stands behind it.
_SKIN = re.compile(
    r"(\w+[\s_-]+)?(veneer(ed)?|ven\b|vnr\b|siding|cladding|clad\b|facing|faced|facade|trim\b|roof\b)|stucco|"
    r"^(\w+[\s_-]+){1,2}(on|over)\b"
)
_FRAME_FIRST = re.compile(r"^frame\s*([/&,+-]|with\b|w/|and\b)")
_GENERAL_NAMES = ("type", "structure", "material", "building_type")


@dataclass(frozen=True)
class ConstructionField:
    """How each distinct value of a construction field was classed."""

    name: str
    labels: list[str]  # as written
    meanings: list[str]  # with a coded domain spelled out
    kinds: np.ndarray  # by label; -1 for unknown
    mapped: np.ndarray  # by label: whether the user's own mapping classed it
    codes: np.ndarray  # by row: the index of its label


def class_of(text: str) -> int | None:
    """Returns WOOD, MOBILE or NONCOMBUSTIBLE for a code or words, or None if it is unknown."""
    text = text.casefold()
    if _FRAME_FIRST.match(text):
        return WOOD
    structure = _SKIN.sub(" ", text).strip() if not re.search("mobile|manufactured", text) else text
    kind = next((kind for kind, pattern in _PATTERNS if pattern.search(structure)), None)
    # Veneer, siding and stucco are hung on a frame unless something else is named.
    hung = structure != text and re.search(r"ven|vnr|siding|stucco|frame|stud|wood", text)
    return WOOD if kind is None and hung else kind


def read_construction(
    layer: BuildingLayer, options: ReadingOptions, counted: np.ndarray
) -> tuple[np.ndarray, ConstructionField | None]:
    """Returns each building's index in CLASSES, and the field that it came from.

    The user's own mapping goes before the built-in codes. Only the rows under `counted` are warned of.
    """
    table, notices = layer.table, layer.notices
    own, default = _own_codes(options.type_mapping), options.default_type
    name = table.find(options.building_type) or _detect(layer, own)
    field, kind = None, np.full(len(table), -1, np.int8)
    if name is not None:
        field = _classify(table, name, own)
        kind = field.kinds[field.codes]
        coded = ", by its coded domain" if table.domains.get(name) else ""
        notices.took(table, name, f"the construction{coded}")
    if (kind < 0).any():
        mobile = (kind < 0) & uses.used_as(layer, uses.MOBILE_HOME)
        kind[mobile] = MOBILE
        if mobile.any():
            notices.info(f"'{table.name}': {count(mobile.sum(), 'mobile home')} known by their occupancy.")
    unknown, fallback = (kind < 0) & counted, CLASS_NAMES[default].lower()
    layer.flags.add("default_type", unknown)
    if name is not None and name == table.named("bldg_class"):
        _keep_defaults(layer, kind, default)
    if name is None and layer.source.no_construction:
        notices.assume(
            f"'{table.name}' comes from {layer.source.name}, which gives no construction; its buildings were "
            f"taken as {fallback} (`DEFAULT_TYPE`)."
        )
    elif name is None:
        notices.warn(
            f"'{table.name}' has no construction field, so all were taken as {fallback}. Name the field in "
            "`BUILDING_TYPE` if there is one, or set `DEFAULT_TYPE` to the commonest construction.",
            ROUTINE,
        )
    elif unknown.any():
        labels, codes = layer.meanings(name)
        tally = np.bincount(codes[unknown], minlength=len(labels))
        notices.warn(
            f"'{table.name}', field '{name}': {count(tally.sum(), 'building')} of unknown construction taken "
            f"as {fallback} (flag default_type): {listing(labels, tally)}. Class them in `TYPE_MAPPING`.",
            MODERATE * unknown.mean(),
            (table, unknown),
        )
    return np.where(kind < 0, default, kind).astype(np.int8), field


def classes_in(table: Table, name: str, codes_text: str | None) -> np.ndarray:
    """Returns the index in CLASSES from one field of any table, with -1 for unknown. It adds no notices."""
    field = _classify(table, name, _own_codes(codes_text))
    return field.kinds[field.codes]


def _keep_defaults(layer: BuildingLayer, kind: np.ndarray, default: int) -> None:
    """A class that an earlier run assumed is still an assumption, and gives way to another default."""
    assumed = Flags.carried(layer.table)["default_type"] & (kind >= 0)
    if assumed.any():
        layer.flags.add("default_type", assumed)
        kind[assumed] = kind[assumed] if default == WOOD else default
        layer.notices.assume(
            f"{count(assumed.sum(), 'building')} of '{layer.table.name}' had no construction in the run that wrote "
            f"'bldg_class', and are still taken as {CLASS_NAMES[kind[assumed][0]].lower()} (flag default_type)."
        )


def _own_codes(codes_text: str | None) -> dict[str, int]:
    classes = [name.casefold() for name in CLASSES]
    given = mapping(codes_text, "`TYPE_MAPPING`", "'value=W; other=NC', with W, MH or NC", classes)
    return {code: classes.index(meaning) for code, meaning in given.items()}


def _detect(layer: BuildingLayer, own: dict[str, int]) -> str | None:
    """The first field with a usual name in which anything can be classed, else one whose name is clear."""
    table = layer.table
    found = table.all_named(layer.source.usual("construction"))
    clear = [name for name in found if name not in table.all_named(_GENERAL_NAMES)]
    if len(found) == 1 and clear:
        return found[0]
    for name in found:
        labels = layer.meanings(name)[0]
        if any(label.casefold() in own or class_of(label) is not None for label in labels[:1000]):
            return name
    return next(iter(clear or found), None)


def _classify(table: Table, name: str, own: dict[str, int]) -> ConstructionField:
    labels, codes = categories(table, name)
    domain = table.domains.get(name, {})
    meanings = [domain.get(label, label) for label in labels]
    kinds, mapped = [], []
    for label, meaning in zip(labels, meanings):
        mine = own.get(label.casefold(), own.get(meaning.casefold()))
        kind = class_of(meaning) if mine is None else mine
        # A domain can rename a Hazus code, but a lone letter means only what the domain says.
        kind = class_of(label) if kind is None and len(label) > 1 else kind
        kinds.append(-1 if kind is None else kind)
        mapped.append(mine is not None)
    return ConstructionField(name, labels, meanings, np.array(kinds, np.int8), np.array(mapped, bool), codes)
