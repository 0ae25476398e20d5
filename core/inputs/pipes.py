"""A utility's pipes: their lines, materials, years of laying and diameters. Gas and water read them alike."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from datetime import date

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.settings import Settings, choice, field, layer, text
from quakefire.core.base.table import Table, objects, plain_name
from quakefire.core.base.values import categories, commonest, complete, decoded, mapping, rows_by_name, texts
from quakefire.core.files.tables import bundled_table
from quakefire.core.inputs.status import in_use
from quakefire.core.spatial import geodesy, lines
from quakefire.core.spatial.coordinates import shapes_of
from quakefire.core.spatial.shapes import LINE, NONE, Shapes

HAZUS, ALA = 0, 1  # the repair relations, in the order of the RELATION parameter
FACTOR_COLUMNS = {HAZUS: ("hazus_k",), ALA: ("ala_k1", "ala_k2")}
OLD_STEEL_BEFORE = 1935  # Hazus classes earlier steel as brittle
OLDEST_YEARS = 250
SHORTEST_M = 0.001  # a line shorter than this has no length
NARROWEST_M, WIDEST_M = 0.01, 1.5
DIAMETER_UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254}  # in meters

_MATERIAL_FIELDS = (
    "material",
    "pipe_material",
    "pipe_mat",
    "mat",
    "matl",
    "material_type",
    "std_type",
    "main_material",
)
_DIAMETER_FIELDS = (
    *(f"{stem}_{unit}" for stem in ("diameter", "diam") for unit in DIAMETER_UNITS),
    *("diameter", "nominal_diameter", "pipe_diameter", "diam", "dia", "dn", "pipe_size"),
)
_INSTALLED_FIELDS = (
    *("installed", "year_installed", "install_year", "inst_year", "year_laid", "year_built", "install_date"),
    *("installation_date", "date_installed", "inst_date", "date_laid", "in_service_date", "INSTALLDAT"),
    *("installation_year", "placement_year", "year_constructed", "construction_date", "construction_year"),
)
# The first match wins.
_MATERIAL_PATTERNS = {
    "ductile iron": r"ductile (cast )?iron|\bd ?i( ?p|cl)?\b|\bggg\b",
    "cast iron": r"^(?!.*concrete(?! lin)).*\bcast|gr[ae]y iron|\bc ?i( ?p|cl)?\b|\bgg\b|^brittle$",
    "asbestos cement": r"asbestos|\bacp?\b|transite",
    "screwed steel": r"screw|thread|rivet",
    "gasketed steel": r"steel.*gasket|gasket.*steel",
    "steel": r"steel|\bstl?\b|\bstahl\b",
    "concrete": r"concrete|\b(pccp|rcp|rccp)\b",
    "pvc": r"\bu?pvc|polyvinyl|\bc ?90[05]\b",
    "polyethylene": r"poly ?eth|\b(?:[hml]d)?pe(?:hd|\d+)?\b|(?<!reinforced )plastic",
}
_YEAR = re.compile(r"(?<![\d:+])([12]\d{3})(?:[01]\d[0-3]\d(?:\d{6})?)?(?![\d])")  # alone, or as in 19250315
_MILLISECONDS = re.compile(r"-?\d{9,13}")  # since 1970, as ArcGIS exports dates
_YEAR_MS = 365.2425 * 86_400_000
_SIZE = re.compile(
    r"(dn|nps|ø)?\s*(\d*[.,]?\d+(?:e[+-]?\d+)?)(?:[ -](\d)/([1-9]))?\s*(mm|cm|m|in|\")?(?:ch|ches|\.)?"
)
_IMPLIED_UNIT = {"dn": "mm", "nps": "in", '"': "in"}
# The median main of a network lies in one of these ranges. Inches and centimeters overlap, but few use the latter.
_TYPICAL_DIAMETER = {"m": (0.02, 0.7), "in": (0.75, 24), "mm": (32, 1000)}


@dataclass(frozen=True)
class MaterialFields(Settings):
    """How to read the materials and years of a tool's layer `pipes`."""

    material: str | None = field("pipes", "Pipes: material", _MATERIAL_FIELDS, main=True)
    installed: str | None = field(
        "pipes",
        "Pipes: year or date laid",
        _INSTALLED_FIELDS,
        help="Hazus takes steel from before 1935 as brittle.",
    )
    material_mapping: str | None = text(
        None, "Materials: your own codes", help="Write them as 'X42=steel; GG=cast iron'."
    )
    default_material: str = text(
        "cast iron",
        "Materials: material where it is unknown",
        assumed=True,
        help="Cast iron is the baseline of both repair relations.",
    )
    materials: Table | None = layer(
        "Materials: your own factors",
        optional=True,
        points=False,
        main=False,
        help="A table with material and hazus_k, or ala_k1 and ala_k2. Its rows replace the built-in ones.",
    )


@dataclass(frozen=True)
class DiameterFields(Settings):
    """How to read the diameters of a tool's layer `pipes`."""

    diameter: str | None = field("pipes", "Pipes: diameter", _DIAMETER_FIELDS)
    diameter_unit: int = choice(["Detect", *DIAMETER_UNITS], "Pipes: unit of diameter")


@dataclass(frozen=True)
class PipeLines:
    """Where the pipes lie. Every array has a row per pipe."""

    plane: geodesy.LocalPlane
    lines: Shapes  # in meters on the plane, with each line's parts in order
    length_m: np.ndarray  # 0 where a pipe has no geometry
    placed: np.ndarray  # whether it is in use and has a geometry


@dataclass(frozen=True)
class PipeMaterials:
    """What each pipe was taken to be made of."""

    names: np.ndarray  # as in pipe_materials.csv, or in the user's own table
    factors: np.ndarray  # (1, pipes) of Hazus's K, or (2, pipes) of ALA's K1 and K2


def read_lines(table: Table, flags: Flags, notices: Notices) -> PipeLines:
    """The pipes on a local plane. Those that are not in use, or have no geometry or no length, are flagged."""
    shapes = shapes_of(table, notices, LINE)
    used = in_use(table, notices, "pipe")
    shapes = shapes.without(~used)
    length_m = geodesy.length_m(shapes)
    placed = shapes.dimension != NONE
    empty = placed & (length_m < SHORTEST_M)
    length_m[empty] = 0
    if not length_m.any():
        raise InputError(f"Every pipe of '{table.name}' has zero length or no geometry. Check the layer.")
    flags.drop("no_geometry", "zero_length", "not_in_use")
    flags.add("not_in_use", ~used)
    flags.warn("no_geometry", ~placed & used, notices, "with no geometry. Draw or delete them")
    flags.warn("zero_length", empty, notices, "of zero length. Redraw or delete them")
    plane = geodesy.LocalPlane.around(shapes.xy)
    return PipeLines(plane, lines.in_order(plane.project(shapes)), length_m, placed)


def _find(table: Table, settings: Settings, key: str) -> str | None:
    """The chosen field, else one with a usual name, even as a shapefile cuts it to ten letters."""
    usual = settings.declared()[key].usual
    cut = [field for field in table.fields if len(field) == 10]
    starts = (field for name in usual for field in cut if plain_name(name).startswith(plain_name(field)))
    return settings.find(key, table) or next(starts, None)


def read_years(table: Table, settings: MaterialFields, notices: Notices) -> np.ndarray:
    """The year in which each pipe was laid, from years or dates. NaN where it is missing or has no century."""
    name = _find(table, settings, "installed")
    if not name:
        return np.full(len(table), np.nan)
    notices.took(table, name, "the year of laying")
    labels, code = categories(table, name)
    years = np.array([_year_in(label) for label in labels])
    years[np.abs(years - date.today().year) > OLDEST_YEARS] = np.nan
    odd = (np.isnan(years) & (objects(labels) != ""))[code]
    if odd.any():
        notices.warn(
            f"'{table.name}', field '{name}', {table.where(odd)}: '{labels[code[odd][0]]}' is no year of laying, and "
            "was taken as unknown. Write the year with four digits, alone or in a date."
        )
    return years[code]


def _year_in(label: str) -> float:
    if _MILLISECONDS.fullmatch(label):
        return 1970 + int(label) // _YEAR_MS
    found = _YEAR.search(re.sub(r"^([12])[,. ](\d{3})$", r"\1\2", label))  # a thousands mark, as in 1,925
    return float(found[1]) if found else np.nan


def read_materials(
    table: Table, settings: MaterialFields, relation: int, flags: Flags, notices: Notices
) -> PipeMaterials:
    """Each pipe's material and its factors in the repair relation, which is HAZUS or ALA."""
    own = settings.materials
    supplied = _read_factors(own, relation) if own else {}
    known = known_factors(settings, relation)
    years = read_years(table, settings, notices)
    names = _material_names(table, settings, list(known), flags, notices)
    if relation == HAZUS and "steel" not in supplied:
        undated = (names == "steel") & np.isnan(years)
        names[(names == "steel") & (years < OLD_STEEL_BEFORE)] = "old steel"
        if undated.any():
            notices.assume(
                f"{count(undated.sum(), 'steel pipe')} with no year (`INSTALLED`) taken as ductile, which Hazus "
                f"does for steel from {OLD_STEEL_BEFORE} on."
            )
    notices.info(f"The pipes' materials were taken as {commonest(names)}.")
    used = set(names.tolist())
    if own and supplied.keys() - used:
        unused = ", ".join(sorted(supplied.keys() - used))
        notices.warn(
            f"'{own.name}': no pipe took the factors of {unused}. Name the rows as the pipes' materials."
        )
    bundled = bundled_table("pipe_materials.csv")
    notes = texts(bundled, "hazus_note" if relation == HAZUS else "ala_note")
    for name, note in zip(texts(bundled, "material"), notes):
        if note and name in used - supplied.keys():
            notices.assume(f"{note}. Give your own factors for {name} in `MATERIALS`.")
    return PipeMaterials(names, np.array([known[name] for name in names]).T)


def known_factors(settings: MaterialFields, relation: int) -> dict[str, list[float]]:
    """The factors of each material by its name: the built-in ones, and the user's own in their place."""
    known = _read_factors(bundled_table("pipe_materials.csv"), relation)
    if settings.materials:
        known.update(_read_factors(settings.materials, relation))
    for name in {*_own_codes(settings).values(), default_material(settings)} - known.keys():
        raise InputError(
            f"'{name}' is no material. In `MATERIAL_MAPPING` and `DEFAULT_MATERIAL`, use one of: {', '.join(known)}."
        )
    return known


def default_material(settings: MaterialFields) -> str:
    """The name of the material that stands in for an unknown one."""
    return settings.default_material.strip().casefold()


def _own_codes(settings: MaterialFields) -> dict[str, str]:
    return mapping(settings.material_mapping, "`MATERIAL_MAPPING`", "'X42=steel; GG=cast iron'")


def _material_names(
    table: Table, settings: MaterialFields, known: list[str], flags: Flags, notices: Notices
) -> np.ndarray:
    own_codes, default = _own_codes(settings), default_material(settings)

    def material(label: str) -> str:
        words = re.sub(r"[\W_]+", " ", label)
        matched = (name for name, pattern in _MATERIAL_PATTERNS.items() if re.search(pattern, words))
        return own_codes.get(label) or (label if label in known else next(matched, ""))

    name = _find(table, settings, "material")
    labels, code = decoded(table, name) if name else ([""], np.zeros(len(table), int))
    if name:
        notices.took(table, name, "the material")
    # The user's own mapping may name a domain's codes, and a code may be clearer than its description.
    written = [label.casefold() for label in categories(table, name)[0]] if name else [""]
    names = objects(
        own_codes.get(stored) or material(label.casefold()) or material(stored)
        for stored, label in zip(written, labels)
    )[code]
    unknown = names == ""
    found = f"in '{name}': {commonest(objects(labels)[code][unknown])}" if name else "(no `MATERIAL` field)"
    problem = (
        f"of unknown material {found}, taken as {default}. "
        "Class them in `MATERIAL_MAPPING`, or set `DEFAULT_MATERIAL`"
    )
    flags.warn("default_material", unknown, notices, problem)
    names[unknown] = default
    return names


def _read_factors(table: Table, relation: int) -> dict[str, list[float]]:
    columns = FACTOR_COLUMNS[relation]
    fix = f"Name its columns material, {', '.join(columns)}."
    rows = rows_by_name(table, table.require(None, ["material"], "the material", fix))
    factors = [complete(table, table.require(None, [name], name, fix), 0, 10) for name in columns]
    return {name: [column[row] for column in factors] for name, row in rows.items()}


def read_diameters(
    table: Table, settings: DiameterFields, wanted: np.ndarray, notices: Notices
) -> np.ndarray:
    """The diameter in meters of the pipes under the mask `wanted`. NaN for others, and where it is not credible.

    A value's own unit, as in 'DN 100' or '4"', goes before that of the field.
    """
    name = _find(table, settings, "diameter")
    if not name:
        return np.full(len(table), np.nan)
    labels, code = decoded(table, name)
    size, unit_m = np.array([_size_in(label) for label in labels])[code].T
    bare = wanted & np.isnan(unit_m) & (size > 0)
    if bare.any():
        unit = _diameter_unit(settings, name, float(np.median(size[bare])), notices)
        unit_m[bare] = DIAMETER_UNITS.get(unit, np.nan)
    diameter_m = size * unit_m
    credible = wanted & (diameter_m >= NARROWEST_M) & (diameter_m <= WIDEST_M)
    if not credible.any() and (settings.diameter or settings.diameter_unit):
        raise InputError(
            f"'{table.name}', field '{name}': no main is from {NARROWEST_M:g} to {WIDEST_M:g} m wide. Check "
            "`DIAMETER` and `DIAMETER_UNIT`."
        )
    return np.where(credible, diameter_m, np.nan)


def _size_in(label: str) -> tuple[float, float]:
    """The number, and the meters in its unit if it states one."""
    found = _SIZE.fullmatch(unicodedata.normalize("NFKC", label).casefold())
    if not found:
        return np.nan, np.nan
    prefix, number, numerator, denominator, suffix = found.groups()
    size = float(number.replace(",", ".")) + int(numerator or 0) / int(denominator or 1)
    unit = _IMPLIED_UNIT.get(suffix or prefix, suffix)
    return size, DIAMETER_UNITS.get(unit, np.nan)


def _diameter_unit(settings: DiameterFields, name: str, median: float, notices: Notices) -> str:
    """The chosen one, else that in the field's name if the values bear it out, else what they suggest; or ''."""
    if settings.diameter_unit:
        return settings.label("diameter_unit")
    named = re.search(r"(?:diameter|diam|dia|size)(mm|cm|m|in)$", plain_name(name))
    if named and NARROWEST_M <= median * DIAMETER_UNITS[named[1]] <= WIDEST_M:
        return named[1]
    for unit, (low, high) in _TYPICAL_DIAMETER.items():
        if low <= median <= high:
            notices.assume(
                f"The diameters in '{name}', typically {median:g}, were read as '{unit}' (`DIAMETER_UNIT`)."
            )
            return unit
    return ""
