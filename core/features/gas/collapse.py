"""The chance that each building collapses, and with it the gas regulator on its wall."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import Notices
from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.base.settings import choice, field, layer, like, text, whole
from quakefire.core.base.table import Columns, Table, objects, plain_name
from quakefire.core.base.values import (
    amounts,
    codes,
    commonest,
    complete,
    mapping,
    numbers,
    probabilities,
    rows_by_name,
    texts,
)
from quakefire.core.features.gas.settings import assumption
from quakefire.core.features.ignition.risk import ignition_risk
from quakefire.core.features.ignition.settings import IgnitionSettings, Sharing
from quakefire.core.files.tables import bundled_table
from quakefire.core.inputs import names
from quakefire.core.inputs.buildings import construction
from quakefire.core.inputs.buildings.reader import read_buildings
from quakefire.core.inputs.buildings.record import Buildings, Need
from quakefire.core.inputs.buildings.settings import AreaFields, building_layer
from quakefire.core.inputs.shaking.reader import Shaking, ShakingSources, areal_mean
from quakefire.core.models import collapse
from quakefire.core.spatial import geodesy
from quakefire.core.spatial.shapes import POLYGON, Shapes

FLAGS = ("unknown_type", "fallback_type", "default_height", "default_level")
KEY_FIELDS = ("type", "building_type", "struct_typ", "StructureType")
DESIGN_LEVELS = ("Pre-code", "Low code", "Moderate code", "High code")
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
class CollapseSettings(ShakingSources, AreaFields, Sharing):
    """The buildings, the shaking, and how to find each building's row in the fragility table."""

    buildings: Table = building_layer()
    tracts: Table | None = layer(
        "Census tracts, for the chance of a fire",
        POLYGON,
        optional=True,
        help="With them the result has p_ig_bldg, by which 'Gas loss' keeps gas fires to their share of all fires.",
    )
    population: str | None = like(IgnitionSettings, "population", main=False)
    fragility: Table | None = layer(
        "Own table of collapse by type",
        optional=True,
        points=False,
        help="It holds fragility curves or fixed chances. If it is empty, those of Hazus 6.1 are used.",
    )
    building_type: str | None = field(
        "buildings",
        "Buildings: structural type",
        names.CONSTRUCTION,
        main=True,
        help="Hazus codes such as W1 or C2, or those of your table.",
    )
    type_mapping: str | None = text(
        None, "Buildings: types of your own codes", help="Write them as 'M=URM; C=C2'."
    )
    fallback_type: str | None = text(
        None, "Buildings: type if unknown", assumed=True, help="If it is empty, such buildings get no result."
    )
    design_level: str | None = field(
        "buildings",
        "Buildings: seismic design level",
        ("design_level", "DesignLevel", "dgn_lvl", "code_level"),
        help="PC, LC, MC or HC.",
    )
    year_built: str | None = field("buildings", "Buildings: year built", names.YEAR_BUILT)
    code_from: int = whole(1941, 0, 9999, "Design level: first year of the moderate code", assumed=True)
    high_code_from: int = whole(1976, 0, 9999, "Design level: first year of the high code", assumed=True)
    default_level: int = choice(dict(zip(LEVELS, DESIGN_LEVELS)), "Design level if unknown", 2, assumed=True)
    pga_sigma: float | None = assumption(
        None,
        2,
        "Uncertainty of the shaking",
        help=f"σ, the standard deviation of ln PGA. If empty, the ShakeMap's own, else the field pga_sigma, else "
        f"{PGA_SIGMA}. Use 0 if your betas include it.",
    )

    def check(self) -> None:
        super().check()
        if self.high_code_from < self.code_from:
            raise InputError("`HIGH_CODE_FROM` is before `CODE_FROM`. Give the later year to the high code.")


@dataclass(frozen=True)
class _Fragility:
    """Either a lognormal curve or a fixed probability for each named type."""

    rows: dict[str, int]
    curve: tuple[np.ndarray, ...]  # median, beta and fraction; empty with `fixed`
    fixed: np.ndarray | None = None


@dataclass(frozen=True)
class Collapses:
    """The fields that are added to the buildings, and the sum of their chances."""

    columns: Columns
    expected_collapses: float


def building_collapse(
    settings: CollapseSettings, shaking: Shaking, notices: Notices, progress: Progress = silent
) -> Collapses:
    """Each building's chance of collapse, by the user's table of types or else by Hazus's."""
    table = settings.buildings
    types = _read_fragility(settings.fragility or bundled_table("hazus_collapse.csv"))
    columns: Columns = {}
    if types.fixed is None:
        points = table.shapes and shaking.shakemap and Shapes.points(geodesy.centres(table.shapes))
        columns = areal_mean(
            table.with_shapes(points or table.shapes), shaking, notices, portion(progress, 0, 0.5)
        )
    flags = Flags.carried(table.with_columns(columns), FLAGS, "building")
    needs = Need.GROUPS | Need.STOREYS if settings.fragility is None else Need.GROUPS
    read = read_buildings(table, settings, notices, needs, flags)
    row = _rows(types, read, settings, notices)
    if types.fixed is None:
        sigma = _sigma(table.with_columns(columns), settings, notices)
        p = collapse.probability(columns["pga_g"], *(values[row] for values in types.curve), sigma)  # type: ignore[call-arg]
    else:
        notices.info("The table gives each type's chance of collapse outright, so no shaking was used.")
        p = types.fixed[row]
    columns.pop("flags", None)
    if settings.tracts:
        columns["p_ig_bldg"] = _p_ignition(settings, shaking, notices, portion(progress, 0.5, 1))
    type_names = objects([*(name.upper() for name in types.rows), None])
    p = np.where(row < 0, np.nan, p)
    columns |= {"frag_type": type_names[row], "p_collapse": p, "flags": flags.column()}
    return Collapses(columns, float(np.nansum(p * read.share)))


def _p_ignition(
    settings: CollapseSettings, shaking: Shaking, notices: Notices, progress: Progress
) -> np.ndarray:
    """As 'Ignition risk' gives it with its defaults."""
    shared = ("tracts", "population", "buildings", "building_type", "share_by", *AreaFields.declared())
    notices.info(
        "p_ig_bldg follows 'Ignition risk'. For a setting that only it has, run it first and give its buildings."
    )
    ignition = IgnitionSettings(**{key: getattr(settings, key) for key in shared})
    columns = ignition_risk(ignition, shaking, notices, progress).buildings or {}
    return columns["p_ig_bldg"]


def _read_fragility(table: Table) -> _Fragility:
    fix = "Name its columns type, median_g, beta and fraction; or type and p_collapse."
    rows = rows_by_name(table, table.require(None, KEY_FIELDS, "the building type", fix))
    field = table.require(None, ("median_g", "p_collapse"), "the collapse PGA", fix)
    if field != table.named("median_g"):
        probabilities(table, field)
        return _Fragility(rows, (), complete(table, field))
    beta = complete(table, table.require(None, ["beta"], "the dispersion", f"{fix} beta may be 0."), 0, 2)
    share = table.find(None, ("fraction", "collapse_fraction"))
    if share:
        probabilities(table, share)
    fraction = complete(table, share) if share else np.ones(len(table))
    return _Fragility(rows, (complete(table, field, 0.001, 20), beta, fraction))


def _sigma(table: Table, settings: CollapseSettings, notices: Notices) -> np.ndarray:
    field = table.named("pga_sigma") if settings.pga_sigma is None else None
    if field:
        notices.info(f"The uncertainty of the shaking is that in '{field}', from the ShakeMap if it has one.")
        sigma = amounts(table, field, notices)
    else:
        sigma = np.full(len(table), np.nan)
    default = PGA_SIGMA if settings.pga_sigma is None else settings.pga_sigma
    if np.isnan(sigma).any():
        notices.assume(f"The standard deviation of ln PGA at a building is {default:g} (`PGA_SIGMA`).")
    return np.nan_to_num(sigma, nan=default)


def _rows(types: _Fragility, read: Buildings, settings: CollapseSettings, notices: Notices) -> np.ndarray:
    """Each building's row of the fragility table, or -1."""
    table, hazus = settings.buildings, settings.fragility is None
    mapped = mapping(settings.type_mapping, "`TYPE_MAPPING`", "'M=URM; C=C2'")
    fallback = (settings.fallback_type or "").strip().casefold()

    def known(label: str) -> str:
        if not hazus:
            return label if label in types.rows else ""
        return label if _CODE.fullmatch(label) else _BY_CLASS.get(construction.class_of(label), "")  # type: ignore[arg-type]

    for name in {*mapped.values(), fallback} - {""}:
        if not known(name):
            raise InputError(
                f"'{name}', in `TYPE_MAPPING` or `FALLBACK_TYPE`, is no type of the fragility table."
            )
    fix = "Choose it in `BUILDING_TYPE`, or give `FALLBACK_TYPE`."
    field = (
        settings.find("building_type")
        if fallback
        else settings.require("building_type", "the building type", fix=fix)
    )
    labels = codes(table, field) if field else np.full(len(table), "", object)
    meaning = {label: known(mapped.get(label.casefold(), label.casefold())) for label in set(labels.tolist())}
    type_codes = objects(map(meaning.get, labels))
    type_codes[~read.is_building] = ""
    unknown = (type_codes == "") & read.is_building
    if (type_codes == "").all() and not fallback:
        raise table.error(field or "", unknown, f"{commonest(labels)}: no known type. {fix}")
    outcome = (
        f"taken as {fallback.upper()}"
        if fallback
        else "so their chance is unknown. Set `TYPE_MAPPING` or `FALLBACK_TYPE`"
    )
    problem = f"of a type with no fragility, {commonest(labels[unknown])}, {outcome}"
    read.flags.warn("fallback_type" if fallback else "unknown_type", unknown, notices, problem)
    type_codes[unknown] = known(fallback) if fallback else ""
    if hazus:
        return _hazus_rows(type_codes, types.rows, read, settings, notices)
    return np.array([types.rows.get(code, -1) for code in type_codes])


def _hazus_rows(
    codes: np.ndarray, rows: dict[str, int], read: Buildings, settings: CollapseSettings, notices: Notices
) -> np.ndarray:
    """Completes codes such as 'c2' with a height and a design level, to 'c2m.mc'."""
    storeys, flags = np.nan_to_num(read.storeys), read.flags
    small_wood = np.array([code.startswith("w1") for code in codes])
    levels = _levels(settings.buildings, small_wood, settings, notices)

    def find(code: str, floors: int, level: int) -> tuple[int, bool, bool]:
        """The row of the table, and whether the height and the design level had to be assumed."""
        parts = _CODE.fullmatch(code)
        if not parts:
            return -1, False, False
        family, stated, coded = parts.groups()
        tallest_low_rise = 2 if family == "urm" else 3
        height = stated or ("l" if floors <= tallest_low_rise else "m" if floors <= 7 else "h")
        best = level if level >= 0 else settings.default_level
        if coded:
            best = LEVELS.index(coded)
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
    flags.warn("default_height", no_height > 0, notices, "with no `STOREYS`, taken as low-rise")
    problem = (
        f"with no design level or year, taken as {settings.label('default_level').lower()} (`DEFAULT_LEVEL`)"
    )
    flags.warn("default_level", no_level > 0, notices, problem)
    notices.info("Collapse follows Hazus 6.1: a share of the buildings that reach complete damage, by PGA.")
    return row


def _levels(table: Table, small_wood: np.ndarray, settings: CollapseSettings, notices: Notices) -> np.ndarray:
    """Each building's place in LEVELS, from its own field or else its year; -1 where neither tells."""
    level, field = np.full(len(table), -1), settings.find("design_level")
    if field:
        labels = texts(table, field)
        level = np.array([_LEVEL.get(plain_name(label), -1) for label in labels])
        odd = (level < 0) & (labels != "")
        if odd.any():
            raise table.error(field, odd, f"'{labels[odd][0]}' is no design level. Use PC, LC, MC or HC.")
    field = settings.find("year_built")
    if field and (level < 0).any():
        year = numbers(table, field)
        dated = (level < 0) & (year > 1000) & (year < 2300)
        level[dated] = np.array([0, 2, 3])[
            np.searchsorted([settings.code_from, settings.high_code_from], year[dated], "right")
        ]
        # Hazus Table 5.20, for seismic zones 3 and 4: old wooden houses do as well as later ones.
        level[dated & small_wood & (level == 0)] = LEVELS.index("mc")
        notices.assume(
            f"By '{field}', buildings are pre-code before {settings.code_from} (`CODE_FROM`), high code from "
            f"{settings.high_code_from} (`HIGH_CODE_FROM`) and moderate code between. Wooden houses (W1) are never "
            "below moderate code. This is meant for California; elsewhere give `DESIGN_LEVEL`."
        )
    return level
