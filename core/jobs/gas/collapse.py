"""The chance that each building collapses, and with it the gas regulator on its wall."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from quakefire.core.errors import InputError
from quakefire.core.files.tables import bundled_table
from quakefire.core.flags import Flags
from quakefire.core.inputs import construction
from quakefire.core.inputs.floor_area import STOREY_FIELDS
from quakefire.core.inputs.shaking import Shaking, areal_mean
from quakefire.core.jobs.gas import inputs
from quakefire.core.jobs.gas.settings import DESIGN_LEVELS, CollapseSettings
from quakefire.core.models import collapse
from quakefire.core.notices import Notices
from quakefire.core.progress import Progress, silent
from quakefire.core.spatial import geodesy
from quakefire.core.spatial.shapes import Shapes
from quakefire.core.table import Columns, Table, objects, plain_name
from quakefire.core.values import amounts, complete, numbers, texts

FLAGS = ("unknown_type", "fallback_type", "default_height", "default_level")
KEY_FIELDS = ("type", "building_type", "struct_typ", "StructureType")
LEVEL_FIELDS = ("design_level", "DesignLevel", "dgn_lvl", "code_level")
YEAR_FIELDS = ("YearBuilt", "yr_built", "year_blt", "med_yr_blt")
LEVELS = ("pc", "lc", "mc", "hc")
# Hazus's betas are 0.4 without the uncertainty of the shaking, and 0.64 with it.
PGA_SIGMA = 0.5
_LEVEL = {
    spelling: at
    for at, title in enumerate(DESIGN_LEVELS)
    for spelling in (LEVELS[at], plain_name(title), plain_name(title).removesuffix("code"))
}
_CODE = re.compile(r"(w[12]|s[1-5]|c[1-3]|pc[12]|rm[12]|urm|mh)[\W_]*([lmh](?!c))?[\W_]*([plmh]c)?")
_BY_CLASS = {construction.WOOD: "w1", construction.MOBILE: "mh"}


@dataclass(frozen=True)
class _Fragility:
    """Either a lognormal curve or a fixed probability for each named type."""

    rows: dict[str, int]
    curve: tuple[np.ndarray, ...]  # median, beta and fraction; empty with `fixed`
    fixed: np.ndarray | None = None


def building_collapse(
    table: Table,
    shaking: Shaking,
    settings: CollapseSettings,
    notices: Notices,
    fragility: Table | None = None,
    progress: Progress = silent,
) -> Columns:
    """By the user's table of types, or else by Hazus's."""
    types = _read_fragility(fragility or bundled_table("hazus_collapse.csv"))
    columns: Columns = {}
    if types.fixed is None:
        points = table.shapes and shaking.shakemap and Shapes.points(geodesy.centres(table.shapes))
        columns = areal_mean(table.with_shapes(points or table.shapes), shaking, notices, progress)
    flags = Flags.carried(table.with_columns(columns), FLAGS)
    row = _rows(table, types, fragility is None, settings, flags, notices)
    if types.fixed is None:
        sigma = _sigma(table.with_columns(columns), settings, notices)
        p = collapse.probability(columns["pga_g"], *(values[row] for values in types.curve), sigma)  # type: ignore[call-arg]
    else:
        notices.info("The table gives each type's chance of collapse outright, so no shaking was used.")
        p = types.fixed[row]
    columns.pop("flags", None)
    names = objects([*(name.upper() for name in types.rows), None])
    return {
        **columns,
        "frag_type": names[row],
        "p_collapse": np.where(row < 0, np.nan, p),
        "flags": flags.column(),
    }


def _read_fragility(table: Table) -> _Fragility:
    fix = "Name its columns type, median_g, beta and fraction; or type and p_collapse."
    rows = inputs.lookup(table, table.require(None, KEY_FIELDS, "the building type", fix))
    field = table.require(None, ("median_g", "p_collapse"), "the collapse PGA", fix)
    if field != table.named("median_g"):
        inputs.probabilities(table, field)
        return _Fragility(rows, (), complete(table, field))
    beta = complete(table, table.require(None, ["beta"], "the dispersion", f"{fix} beta may be 0."), 0, 2)
    share = table.find(None, ("fraction", "collapse_fraction"))
    if share:
        inputs.probabilities(table, share)
    fraction = complete(table, share) if share else np.ones(len(table))
    return _Fragility(rows, (complete(table, field, 0.001, 20), beta, fraction))


def _sigma(table: Table, settings: CollapseSettings, notices: Notices) -> np.ndarray:
    field = table.named("pga_sigma") if settings.pga_sigma is None else None
    if field:
        notices.info(f"The uncertainty of the shaking comes from the field '{field}'.")
        sigma = amounts(table, field, notices)
    else:
        sigma = np.full(len(table), np.nan)
    default = PGA_SIGMA if settings.pga_sigma is None else settings.pga_sigma
    if np.isnan(sigma).any():
        notices.assume(f"The standard deviation of ln PGA at a building is {default:g} (PGA_SIGMA).")
    return np.nan_to_num(sigma, nan=default)


def _rows(
    table: Table, types: _Fragility, hazus: bool, settings: CollapseSettings, flags: Flags, notices: Notices
) -> np.ndarray:
    """Each building's row of the fragility table, or -1."""
    mapped = inputs.mapping(settings.type_mapping, "TYPE_MAPPING", "M=URM; C=C2")
    fallback = (settings.fallback_type or "").strip().casefold()

    def known(label: str) -> str:
        if not hazus:
            return label if label in types.rows else ""
        return label if _CODE.fullmatch(label) else _BY_CLASS.get(construction.class_of(label), "")  # type: ignore[arg-type]

    for name in {*mapped.values(), fallback} - {""}:
        if not known(name):
            raise InputError(
                f"'{name}', in TYPE_MAPPING or FALLBACK_TYPE, is no type of the fragility table."
            )
    fix = "Choose it in BUILDING_TYPE, or give FALLBACK_TYPE."
    usual = construction.TYPE_FIELDS
    field = (
        table.find(settings.building_type, usual)
        if fallback
        else table.require(settings.building_type, usual, "the building type", fix)
    )
    labels = inputs.codes(table, field) if field else np.full(len(table), "", object)
    meaning = {label: known(mapped.get(label.casefold(), label.casefold())) for label in set(labels.tolist())}
    codes = objects(map(meaning.get, labels))
    unknown = codes == ""
    if unknown.all() and not fallback:
        raise table.error(field or "", unknown, f"{inputs.listing(labels)}: no known type. {fix}")
    outcome = f"taken as {fallback.upper()}" if fallback else "so unknown. See TYPE_MAPPING and FALLBACK_TYPE"
    problem = f"of a type with no fragility, {inputs.listing(labels[unknown])}, {outcome}"
    inputs.flag(
        flags, "fallback_type" if fallback else "unknown_type", unknown, table, notices, "building", problem
    )
    codes[unknown] = known(fallback) if fallback else ""
    if hazus:
        return _hazus_rows(table, codes, types.rows, settings, flags, notices)
    return np.array([types.rows.get(code, -1) for code in codes])


def _hazus_rows(
    table: Table,
    codes: np.ndarray,
    rows: dict[str, int],
    settings: CollapseSettings,
    flags: Flags,
    notices: Notices,
) -> np.ndarray:
    """Completes codes such as 'c2' with a height and a design level, to 'c2m.mc'."""
    field = table.find(settings.storeys, STOREY_FIELDS)
    storeys = np.nan_to_num(amounts(table, field, notices)) if field else np.zeros(len(table))
    levels = _levels(table, settings, notices)

    def find(code: str, floors: int, level: int) -> tuple[int, bool, bool]:
        parts = _CODE.fullmatch(code)
        if not parts:
            return -1, False, False
        family, stated, coded = parts.groups()
        height = stated or "lmh"[(floors > (2 if family == "urm" else 3)) + (floors > 7)]
        best = LEVELS.index(coded) if coded else level if level >= 0 else settings.default_level
        # Hazus has no tall masonry, and no brittle type built to a modern code: take the nearest below.
        keys = (f"{family}{h}.{lvl}" for h in (height, "m", "") for lvl in LEVELS[best::-1])
        by_height = f"{family}l.pc" in rows
        return (
            next(rows[key] for key in keys if key in rows),
            by_height and not (stated or floors),
            not coded and level < 0,
        )

    cases = list(zip(codes.tolist(), np.ceil(np.minimum(storeys, 8)).astype(int).tolist(), levels.tolist()))
    found = {case: find(*case) for case in set(cases)}
    row, no_height, no_level = np.array([found[case] for case in cases]).T
    inputs.flag(
        flags,
        "default_height",
        no_height > 0,
        table,
        notices,
        "building",
        "with no STOREYS, taken as low-rise",
    )
    problem = f"with no design level or year, taken as {DESIGN_LEVELS[settings.default_level].lower()} (DEFAULT_LEVEL)"
    inputs.flag(flags, "default_level", no_level > 0, table, notices, "building", problem)
    notices.info("Collapse follows Hazus 6.1: a share of the buildings that reach complete damage, by PGA.")
    return row


def _levels(table: Table, settings: CollapseSettings, notices: Notices) -> np.ndarray:
    """Each building's place in LEVELS, from its own field or else its year; -1 where neither tells."""
    level, field = np.full(len(table), -1), table.find(settings.design_level, LEVEL_FIELDS)
    if field:
        labels = texts(table, field)
        level = np.array([_LEVEL.get(plain_name(label), -1) for label in labels])
        odd = (level < 0) & (labels != "")
        if odd.any():
            raise table.error(field, odd, f"'{labels[odd][0]}' is no design level. Use PC, LC, MC or HC.")
    field = table.find(settings.year_built, YEAR_FIELDS)
    if field and (level < 0).any():
        year = numbers(table, field)
        dated = (level < 0) & (year > 1000) & (year < 2300)
        level[dated] = np.array([0, 2, 3])[
            np.searchsorted([settings.code_from, settings.high_code_from], year[dated], "right")
        ]
        notices.assume(
            f"By '{field}', buildings are pre-code before {settings.code_from} (CODE_FROM), high code from "
            f"{settings.high_code_from} (HIGH_CODE_FROM) and moderate code between. This is meant for California."
        )
    return level
