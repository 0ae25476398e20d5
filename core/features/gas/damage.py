"""The chance that each pipe breaks or leaks."""

from __future__ import annotations

from datetime import date

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import Notices
from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.base.table import Columns, Table
from quakefire.core.base.values import amounts, probabilities
from quakefire.core.features.gas import ages
from quakefire.core.features.gas.settings import PGD_UNITS, DamageSettings
from quakefire.core.inputs import ground
from quakefire.core.inputs.pipes import OLDEST_YEARS, read_lines, read_materials, read_years
from quakefire.core.inputs.shaking.reader import Shaking
from quakefire.core.models import pipe_repairs, rajabipour

FLAGS = (
    "outside_map",
    "partly_outside_map",
    "outside_susceptibility",
    "default_material",
    "no_probability",
    "no_age",
    "beyond_ages",
)
HIGHEST_PGD_CM = 2000
Chances = tuple[np.ndarray, np.ndarray]  # of a break, and of a leak with no break


def pipe_damage(
    settings: DamageSettings, shaking: Shaking, notices: Notices, progress: Progress = silent
) -> Columns:
    """From a repair relation or the user's own fields, from a table by age, or from one of each."""
    table, age_table = settings.pipes, settings.age_table
    flags = Flags.carried(table, FLAGS, "pipe")
    pipes = read_lines(table, flags, notices)
    columns: Columns = {"pipe_m": np.where(pipes.placed, pipes.length_m, np.nan)}
    moved = any(
        (
            shaking.shakemap,
            settings.pgv_raster,
            settings.susceptibility,
            settings.pgv_field,
            settings.pgd_field,
        )
    )
    chances = (np.zeros(len(table)), np.zeros(len(table)))
    if settings.p_break:
        if moved:
            raise InputError(
                "`P_BREAK` takes the place of shaking and ground failure. Give it or them, not both."
            )
        chances = _own(table, settings, flags, notices)
    elif moved or not age_table or table.named(ground.PGV):
        notices.info(f"Repairs follow {settings.label('relation')}.")
        notices.assume(
            f"{settings.label('relation')} was fitted mostly on water mains, and is applied to gas."
        )
        materials = read_materials(table, settings, settings.relation, flags, notices)
        columns["mat_class"] = materials.names
        along = ground.Samples.along(table, pipes)
        columns |= _repair_rates(along, shaking, materials.factors, settings, flags, notices, progress)
        km = columns["pipe_m"] / 1000
        chances = pipe_repairs.probabilities(columns["rr_break"] * km, columns["rr_leak"] * km)
    by_age: Columns = {}
    if age_table:
        if settings.p_break or "rr_break" in columns:
            notices.assume(
                f"'{age_table.name}' adds a cause of failure, independent of the other. If it already includes "
                "the earthquake, as the paper's Table 6 does, give it alone."
            )
        chances, by_age = _with_ages(age_table, columns["pipe_m"], chances, settings, flags, notices)
    columns |= {"p_break": chances[0], "p_leak": chances[1], **by_age}
    return {**columns, **_outdated(table, columns, settings, notices), "flags": flags.column()}


def _repair_rates(
    along: ground.Samples,
    shaking: Shaking,
    factors: np.ndarray,
    settings: DamageSettings,
    flags: Flags,
    notices: Notices,
    progress: Progress,
) -> Columns:
    """The fields `pgv_cms`, `p_liq`, `liq_cm`, `rr_break` and `rr_leak`."""
    fix = (
        "Give `SHAKEMAP`, `PGV_RASTER` or `PGV_FIELD`; or your own probabilities in `P_BREAK` or `AGE_TABLE`."
    )
    pgv = ground.read_pgv(along, shaking, settings, notices, portion(progress, 0, 0.4), fix)
    liquefaction = ground.read_liquefaction(along, shaking, settings, notices, portion(progress, 0.4, 1))
    factors = factors[:, along.row]
    rates = np.array(ground.repair_rates(settings.relation, factors, pgv, liquefaction))
    columns = {ground.PGV: along.mean(pgv)}
    if liquefaction and settings.susceptibility:
        problem = f"wholly or partly outside '{settings.susceptibility.name}', where the ground is taken not to liquefy"
        flags.warn("outside_susceptibility", along.any(liquefaction.outside), notices, problem)
        p_liq = along.mean(liquefaction.probability)
        expected_cm = along.mean(liquefaction.probability * liquefaction.displacement_cm)
        columns |= {"p_liq": p_liq, "liq_cm": expected_cm / np.where(p_liq == 0, 1, p_liq)}
    if settings.pgd_field:
        chance, cm = _displacement(settings.pipes, settings, notices)
        relation = ground.RELATIONS[settings.relation]
        rates += relation(np.zeros(len(pgv)), cm[along.row], chance[along.row], *factors)
    elif not liquefaction:
        notices.warn(
            "No ground failure is counted, though it causes most pipe breaks where it occurs. "
            "Give `SUSCEPTIBILITY` or `PGD_FIELD`."
        )
    breaks, leaks = along.mean(rates[0]), along.mean(rates[1])
    outside = np.isnan(breaks) & ~flags["no_geometry"]
    flags.warn(
        "outside_map",
        outside,
        notices,
        "with no shaking or displacement. Their damage is unknown. Give a map that covers them",
    )
    partly = along.any(np.isnan(rates[0])) & ~np.isnan(breaks)
    flags.warn(
        "partly_outside_map",
        partly,
        notices,
        "partly outside the map of shaking. The part on the map gives the rate",
    )
    return {**columns, "rr_break": breaks, "rr_leak": leaks}


def _displacement(table: Table, settings: DamageSettings, notices: Notices) -> tuple[np.ndarray, np.ndarray]:
    """By pipe: the chance of the user's own displacement, and its size in cm."""
    field, unit = table.require(settings.pgd_field, (), "", ""), PGD_UNITS[settings.pgd_unit]
    cm = unit.convert(amounts(table, field, notices))
    if (cm > HIGHEST_PGD_CM).any():
        raise table.error(
            field, cm > HIGHEST_PGD_CM, f"{np.nanmax(cm):,.0f} cm is not credible. Check `PGD_UNIT`."
        )
    notices.info(f"Ground displacement comes from the field '{field}', in {unit.name}.")
    chance = table.find(settings.p_ground)
    if not chance:
        notices.assume(f"The displacement in '{field}' is certain, and acts on the whole pipe (`P_GROUND`).")
    return probabilities(table, chance) if chance else np.ones(len(table)), cm


def _own(table: Table, settings: DamageSettings, flags: Flags, notices: Notices) -> Chances:
    p_break = probabilities(table, table.require(settings.p_break, (), "", ""))
    if table.find(settings.p_break) == table.named("p_break") and ages.band_fields(table, ages.BREAK):
        notices.warn(f"The p_break of '{table.name}' already includes a table by age. Do not add it twice.")
    field = table.find(settings.p_leak)
    if field:
        p_leak = probabilities(table, field)
        check_leaks(table, field, p_break, p_leak)
    else:
        p_leak = assumed_leaks(p_break, settings.leaks_per_break, notices)
    unknown = np.isnan(p_break + p_leak)
    flags.warn(
        "no_probability", unknown, notices, "with no probability. Their damage is unknown. Fill in the field"
    )
    return p_break, p_leak


def check_leaks(table: Table, field: str, p_break: np.ndarray, p_leak: np.ndarray) -> None:
    """Raises InputError where the chances of a break and of a leak add up to more than 1."""
    over = p_break + p_leak > 1 + 1e-6
    if over.any():
        problem = "a break and a leak add up to more than 1. Give the chance of a leak with no break."
        raise table.error(field, over, problem)


def assumed_leaks(p_break: np.ndarray, leaks_per_break: float, notices: Notices) -> np.ndarray:
    """The chance of a leak with no break, as a multiple of the chance of a break."""
    notices.assume(
        f"Where only the chance of a break is given, that of a leak is {leaks_per_break:g} times it "
        f"(`LEAKS_PER_BREAK`; the paper's Table 7 implies {rajabipour.LEAKS_PER_BREAK:g})."
    )
    return rajabipour.leak_probability(p_break, leaks_per_break)


def _age(table: Table, settings: DamageSettings, notices: Notices) -> np.ndarray:
    if settings.pipe_age is not None:
        notices.assume(f"Every pipe is {settings.pipe_age:g} years old (`PIPE_AGE`).")
        return np.full(len(table), float(settings.pipe_age))
    if not settings.age and settings.find("installed"):
        year = settings.year or date.today().year
        notices.info(f"Ages are counted from the year of laying to {year} (`YEAR`).")
        age = year - read_years(table, settings, notices)
        return np.where(age < 0, np.nan, age)
    field = settings.require("age", "the age", fix="Give `AGE`, `INSTALLED` or `PIPE_AGE`.")
    age = amounts(table, field, notices)
    if (age > OLDEST_YEARS).any():
        raise table.error(
            field, age > OLDEST_YEARS, f"{np.nanmax(age):g} is no age. Give years as `INSTALLED`."
        )
    return age


def _with_ages(
    age_table: Table,
    length_m: np.ndarray,
    chances: Chances,
    settings: DamageSettings,
    flags: Flags,
    notices: Notices,
) -> tuple[Chances, Columns]:
    """The chances at each pipe's own age, and the fields for every band."""
    aged = ages.read_ages(age_table, settings.pipes, settings.age_key, settings.age_percent, notices)
    age = _age(settings.pipes, settings, notices)
    flags.warn(
        "no_age",
        np.isnan(age),
        notices,
        "with no age, or not yet laid. Their damage is unknown. Check the field",
    )
    problem = f"older than the {aged.end:g} years of '{age_table.name}', whose last band was used"
    flags.warn("beyond_ages", age > aged.end, notices, problem)
    if not settings.age_length:
        notices.assume(
            f"The figures of '{age_table.name}' are for a whole pipe, however long (`AGE_LENGTH`)."
        )

    def combined(p_break: np.ndarray) -> Chances:
        p_leak = assumed_leaks(p_break, settings.leaks_per_break, notices)
        if settings.age_length:
            whole, unbroken = (
                np.maximum(1 - p, 0) ** (length_m / settings.age_length) for p in (p_break + p_leak, p_break)
            )
            p_break, p_leak = 1 - unbroken, unbroken - whole
        return pipe_repairs.either_cause(chances, (p_break, p_leak))

    columns: Columns = {}
    for start, p_break in zip(aged.starts, aged.p_break.T):
        columns[f"{ages.BREAK}{start}"], columns[f"{ages.LEAK}{start}"] = combined(p_break)
    return combined(aged.at(age)), columns


def _outdated(table: Table, columns: Columns, settings: DamageSettings, notices: Notices) -> Columns:
    """Empties what earlier runs left and this one does not renew, so that no later step takes it for new."""
    left = [*ages.SUPPLY, "unfed_se"] if table.named("unfed_se") else []
    left += ["rr_break", "rr_leak", "p_liq", "liq_cm"] if table.named("pipe_m") else []
    earlier = list(map(table.named, left))
    for prefix in (ages.BREAK, ages.LEAK, *ages.SUPPLY.values()):
        earlier += ages.band_fields(table, prefix).values()
    read = {table.find(settings.p_ground), table.find(settings.pgd_field), table.find(settings.p_break)}
    stale = [field for field in earlier if field and field.casefold() not in columns and field not in read]
    if stale:
        notices.info(f"Results of an earlier run were emptied: {', '.join(stale)}.")
    return {field: np.full(len(table), np.nan) for field in stale}
