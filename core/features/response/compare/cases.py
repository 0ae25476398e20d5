"""The table of cases, which is checked in full before any of them runs."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.settings import DATA, Setting, layer, like
from quakefire.core.base.table import Table
from quakefire.core.base.values import is_blank, numbers, rows_by_name, texts
from quakefire.core.features.response.situation.city import CityFile, chain_parameters, parameter_named
from quakefire.core.features.response.situation.settings import CityFields

DEFAULT_RUNS = 500
_EXTRA_ENGINES = Setting("number", "Extra engines", 0, name="extra_engines", low=0, high=1000, whole=True)
_OWN_COLUMNS = ("name", "shakemap", "extra_engines", "versus")
_IGNORED_COLUMNS = ("fid", "objectid", "id", "note", "notes", "remarks", "comments", "description")


@dataclass(frozen=True)
class CompareSettings(CityFields):
    """The settings of 'Compare cases'. Those of the chain hold for every case that does not choose its own."""

    city: Any = like(CityFields, "city")
    cases: Table = layer(
        "Table of cases",
        points=False,
        help="It has a row for each case, with the columns name and shakemap. Add extra_engines, or any parameter "
        "of the chain, such as wind_speed in m/s.",
    )
    runs: int | None = like(
        CityFields,
        "runs",
        help=f"Every case has this many. If empty, the city file's choice is used, or else {DEFAULT_RUNS}.",
    )


@dataclass(frozen=True)
class Case:
    """One row of the table."""

    name: str
    shakemap: Path
    extra_engines: int
    versus: int  # the row of the case that it is compared with
    choices: Mapping[str, Any]  # the row's own, by parameter name
    given: Mapping[str, Any]  # those and the shared ones, as the chain takes them


@contextmanager
def naming(case: str) -> Iterator[None]:
    """Adds the case's name to an InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"The case '{case}' cannot be run. {error}") from error


def read_cases(table: Table, city: CityFile, shared: Mapping[str, Any]) -> list[Case]:
    """Returns the cases in the table's order. `shared` are the choices that hold where a cell is empty."""
    if not len(table):
        raise InputError(f"'{table.name}' has no rows. Add one for each case.")
    name_field = table.require(None, ["name"], "the name of each case", "Add a column called name.")
    table.require(None, ["shakemap"], "the path of each case's ShakeMap", "Add a column called shakemap.")
    row_of, columns = rows_by_name(table, name_field), _choice_columns(table)
    maps, versus = _own_texts(table, "shakemap"), _own_texts(table, "versus")
    extra_field = table.named("extra_engines")
    extra = _numbers(table, extra_field) if extra_field else [None] * len(table)
    folders = [folder for folder in (table.folder, city.path.parent, Path()) if folder]
    cases = []
    for row, name in enumerate(texts(table, name_field)):
        with naming(name):
            if versus[row] and versus[row].casefold() not in row_of:
                raise InputError(f"Its column versus has '{versus[row]}', which is not the name of a case.")
            choices = {key: cells[row] for key, cells in columns.items() if cells[row] not in (None, "")}
            given = {**shared, **{key: _beside(table, key, cell) for key, cell in choices.items()}}
            city.checked_values(given)
            case = Case(
                name=name,
                shakemap=_find_map(maps[row] or maps[0], folders),
                extra_engines=_EXTRA_ENGINES.checked(extra[row]),
                versus=row_of.get(versus[row].casefold(), 0),
                choices=choices,
                given=given,
            )
        cases.append(case)
    return cases


def _own_texts(table: Table, name: str) -> list[str]:
    field = table.named(name)
    return list(texts(table, field)) if field else [""] * len(table)


def _numbers(table: Table, field: str) -> list[float | None]:
    """Returns a column's numbers, with None where a cell is empty or says so, as '-' and 'n/a' do."""
    values = numbers(table, field)
    infinite = np.isnan(values) & ~np.array([is_blank(text) for text in texts(table, field)], bool)
    if infinite.any():
        raise table.error(field, infinite, "the value is infinite. Give a number, or leave the cell empty.")
    return [None if np.isnan(value) else value for value in values.tolist()]


def _choice_columns(table: Table) -> dict[str, list[Any]]:
    """Returns the cells of each column that sets a parameter of the chain, by that parameter's name."""
    skipped = set(map(table.named, (*_OWN_COLUMNS, *_IGNORED_COLUMNS)))
    columns: dict[str, list[Any]] = {}
    for field in (field for field in table.fields if field not in skipped):
        try:
            name = parameter_named(re.sub(r"[\s-]+", "_", field.strip()))
        except InputError as error:
            raise InputError(f"'{table.name}' has a column that cannot be used. {error}") from error
        if name in ("RUNS", "SEED"):
            raise InputError(
                f"'{table.name}' has the column '{field}', but all cases must share their random numbers. Remove "
                f"the column, and set `{name}` for the whole comparison."
            )
        if name in columns:
            raise InputError(f"Two columns of '{table.name}' set {name}. Keep one of them.")
        setting = chain_parameters()[name]
        is_number = setting.kind == "number" and not setting.several
        columns[name] = _numbers(table, field) if is_number else list(texts(table, field))
    return columns


def _beside(table: Table, parameter: str, cell: Any) -> Any:
    """Returns the cell, or the full path where it names a file in the table's folder."""
    if table.folder is None or chain_parameters()[parameter].kind not in DATA:
        return cell
    return str(table.folder.resolve() / cell) if (table.folder / cell.partition("|")[0]).is_file() else cell


def _find_map(written: str, folders: list[Path]) -> Path:
    if not written:
        raise InputError("Its column shakemap is empty. Give the path of a ShakeMap or a scenario.")
    for folder in folders:
        if (folder / written).exists():
            return (folder / written).resolve()
    raise InputError(
        f"Its ShakeMap '{written}' does not exist. Give a full path, or one from the folder of the table "
        "or of the city file."
    )
