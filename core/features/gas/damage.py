"""The chance that each pipe breaks or leaks."""

from __future__ import annotations

from datetime import date

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import Notices
from quakefire.core.base.progress import Progress, silent
from quakefire.core.base.table import Columns, Table
from quakefire.core.base.values import amounts, probabilities
from quakefire.core.features.gas import ages, inputs, repairs
from quakefire.core.features.gas.materials import material_factors
from quakefire.core.features.gas.settings import DamageSettings
from quakefire.core.inputs.shaking.reader import Shaking
from quakefire.core.models import pipe_repairs, rajabipour

FLAGS = (*repairs.FLAGS, "default_material", "no_probability", "no_age", "beyond_ages")
Chances = tuple[np.ndarray, np.ndarray]  # of a break, and of a leak with no break


def pipe_damage(
    settings: DamageSettings, shaking: Shaking, notices: Notices, progress: Progress = silent
) -> Columns:
    """From a repair relation or the user's own fields, from a table by age, or from one of each."""
    table, age_table = settings.pipes, settings.age_table
    flags = Flags.carried(table, FLAGS, "pipe")
    pipes = inputs.Pipes(table, flags, notices)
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
    elif moved or not age_table or table.named(repairs.PGV):
        notices.info(f"Repairs follow {settings.label('relation')}.")
        notices.assume(
            f"{settings.label('relation')} was fitted mostly on water mains, and is applied to gas."
        )
        columns["mat_class"], factors = material_factors(
            settings, ages.years_laid(table, settings.find("installed"), notices), flags, notices
        )
        columns |= repairs.repair_rates(pipes, shaking, factors, settings, flags, notices, progress)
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


def _own(table: Table, settings: DamageSettings, flags: Flags, notices: Notices) -> Chances:
    p_break = probabilities(table, table.require(settings.p_break, (), "", ""))
    if table.find(settings.p_break) == table.named("p_break") and ages.band_fields(table, ages.BREAK):
        notices.warn(f"The p_break of '{table.name}' already includes a table by age. Do not add it twice.")
    field = table.find(settings.p_leak)
    if field:
        p_leak = probabilities(table, field)
        inputs.check_leaks(table, field, p_break, p_leak)
    else:
        p_leak = assumed_leaks(p_break, settings.leaks_per_break, notices)
    unknown = np.isnan(p_break + p_leak)
    flags.warn("no_probability", unknown, notices, "with no probability, so unknown")
    return p_break, p_leak


def assumed_leaks(p_break: np.ndarray, leaks_per_break: float, notices: Notices) -> np.ndarray:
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
        age = year - ages.years_laid(table, settings.find("installed"), notices)
        return np.where(age < 0, np.nan, age)
    field = settings.require("age", "the age", fix="Give `AGE`, `INSTALLED` or `PIPE_AGE`.")
    age = amounts(table, field, notices)
    if (age > ages.OLDEST_YEARS).any():
        raise table.error(
            field, age > ages.OLDEST_YEARS, f"{np.nanmax(age):g} is no age. Give years as `INSTALLED`."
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
    flags.warn("no_age", np.isnan(age), notices, "with no age or not yet laid, so unknown")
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
