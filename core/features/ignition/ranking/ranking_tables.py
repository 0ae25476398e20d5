"""The three editable tables behind the component ranking."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.table import Columns, Table, objects, plain_name
from quakefire.core.base.values import complete, numbers, texts
from quakefire.core.files.tables import bundled_table
from quakefire.core.models import saaty

NAMES = ("components", "occupancies", "judgements")
CAUSES = ("damage", "overturning")
OTHER = "other"
_TEXT = ("component", "group", "cause", "occupancy", "first", "second")
_COPY = "Start from the copy that 'Component ranking tables' writes."
_WORDS = {"residential": "res", "commercial": "com", "industrial": "ind"}


def placeholder(name: str) -> Table:
    """The bundled table of one of `NAMES`."""
    return bundled_table(f"ranking_{name}.csv")


def placeholder_columns(name: str) -> Columns:
    """The same table with its numbers as numbers, for the user to edit."""
    table = placeholder(name)
    return {field: (texts if field in _TEXT else numbers)(table, field) for field in table.fields}


@dataclass(frozen=True)
class Components:
    """The things in a building that can start a fire, each with its fragility curve in PGA."""

    names: np.ndarray
    groups: np.ndarray
    by_damage: np.ndarray
    median_g: np.ndarray
    dispersion: np.ndarray


def read_components(table: Table) -> Components:
    """The table of components, checked."""
    names, groups = _labels(table, "component", distinct=True), _labels(table, "group")
    spelling = {plain_name(group): group for group in groups[::-1]}
    groups = objects(spelling[plain_name(group)] for group in groups)
    clash = np.array([plain_name(name) in spelling for name in names])
    if clash.any():
        raise table.error("component", clash, "a component has the name of a group. Rename one of them.")
    cause = objects(map(plain_name, _labels(table, "cause")))
    if not np.isin(cause, CAUSES).all():
        raise table.error("cause", ~np.isin(cause, CAUSES), f"it must be {' or '.join(CAUSES)}.")
    median, dispersion = (
        complete(table, _field(table, name), 0.01, 10) for name in ("median_g", "dispersion")
    )
    return Components(names, groups, cause == "damage", median, dispersion)


@dataclass(frozen=True)
class Occupancies:
    """Each occupancy's threshold, and its chance of having each component."""

    keys: list[str]
    threshold: np.ndarray
    existence: np.ndarray  # (occupancies, components)

    def row_of(self, text: str) -> int:
        """The closest row, so RES3A takes RES3 before RES, and COM10 never takes COM1. -1 for none."""
        whole = plain_name(text)
        code = re.match(r"\s*([a-z]+)[\s_]*(\d*)([a-z]?)", text.casefold())
        letters, digits, suffix = code.groups() if code else ("", "", "")
        tried = (whole, letters + digits + suffix, letters + digits, letters, _WORDS.get(letters))
        return next((self.keys.index(key) for key in tried if key in self.keys), -1)


def read_occupancies(table: Table, components: Components) -> Occupancies:
    """The table of occupancies, which must have a column for every component."""
    keys = [plain_name(name) for name in _labels(table, "occupancy", distinct=True)]
    fix = "Add a column with the chance, 0 to 1, that a building has it."
    fields = [table.require(None, [name], f"the component '{name}'", fix) for name in components.names]
    existence = np.column_stack([complete(table, field, 0, 1) for field in fields])
    return Occupancies(keys, complete(table, _field(table, "threshold"), 0, 100), existence)


def read_weights(
    table: Table, components: Components, notices: Notices
) -> tuple[np.ndarray, dict[str, float]]:
    """Each component's weight, and the consistency ratio of each set that was judged."""
    groups = list(dict.fromkeys(components.groups))
    members = [np.flatnonzero(components.groups == group) for group in groups]
    sets = {"the groups": groups}
    sets.update(
        {f"the components of '{group}'": list(components.names[rows]) for group, rows in zip(groups, members)}
    )
    matrices = _matrices(table, sets)
    weights, ratios = [], {}
    for (title, items), matrix in zip(sets.items(), matrices):
        lacking = [(a, b) for a, b in combinations(range(len(items)), 2) if np.isnan(matrix[a, b])]
        if len(lacking) == len(items) * (len(items) - 1) // 2:
            if lacking:
                notices.assume(f"'{table.name}' does not compare {title}, so they weigh the same.")
            weights.append(np.full(len(items), 1 / len(items)))
            continue
        if lacking:
            a, b = lacking[0]
            raise InputError(
                f"'{table.name}' does not compare '{items[a]}' with '{items[b]}'. "
                f"Compare every pair of {title}, or none."
            )
        if len(items) > saaty.MAX_ITEMS:
            raise InputError(
                f"'{table.name}' compares over {saaty.MAX_ITEMS} of {title}. Split or merge them."
            )
        found, ratios[title] = saaty.priorities(matrix)
        weights.append(found)
        if ratios[title] > saaty.ACCEPTABLE_RATIO:
            notices.warn(
                f"The judgments of {title} contradict each other: their consistency ratio is {ratios[title]:.2f}, "
                f"above {saaty.ACCEPTABLE_RATIO:g}. Revise '{table.name}'."
            )
    overall = np.zeros(len(components.names))
    for rows, of_group, inside in zip(members, weights[0], weights[1:]):
        overall[rows] = of_group * inside
    return overall, ratios


def _matrices(table: Table, sets: dict[str, list[str]]) -> list[np.ndarray]:
    """NaN where a pair is not compared."""
    place = {
        plain_name(item): (which, at)
        for which, items in enumerate(sets.values())
        for at, item in enumerate(items)
    }
    matrices = [np.where(np.eye(len(items)), 1.0, np.nan) for items in sets.values()]
    rows = np.arange(len(table))
    for row, first, second, ratio in zip(
        rows, _labels(table, "first"), _labels(table, "second"), _ratios(table)
    ):
        for field, name in (("first", first), ("second", second)):
            if plain_name(name) not in place:
                raise table.error(
                    field, rows == row, f"'{name}' is no group or component. Check its spelling."
                )
        (one, a), (other, b) = place[plain_name(first)], place[plain_name(second)]
        if one != other:
            raise table.error("second", rows == row, "compare two groups, or two components of one group.")
        # 0.33 stands for 1/3, and 0.14 for 1/7.
        if abs(np.log(ratio / matrices[one][a, b])) > 0.05:
            raise table.error(
                "ratio", rows == row, f"'{first}' against '{second}' already has another ratio. Keep one."
            )
        if np.isnan(matrices[one][a, b]):
            matrices[one][a, b], matrices[one][b, a] = ratio, 1 / ratio
    return matrices


def _ratios(table: Table) -> np.ndarray:
    field = _field(table, "ratio")
    written = texts(table, field)
    fractions = [re.fullmatch(r"1\s*/\s*([1-9])", text) for text in written]
    cells = objects(1 / int(found[1]) if found else text for found, text in zip(fractions, written))
    return complete(table.with_columns({field: cells}), field, 0.11, 9)


def _field(table: Table, name: str) -> str:
    return table.require(None, [name], f"'{name}'", _COPY)


def _labels(table: Table, name: str, distinct: bool = False) -> np.ndarray:
    field = _field(table, name)
    labels = texts(table, field)
    plain = [plain_name(label) for label in labels]
    wrong = np.array([not key or (distinct and key in plain[:at]) for at, key in enumerate(plain)])
    if wrong.any():
        raise table.error(
            field, wrong, f"the name is missing{' or repeated' if distinct else ''}. Correct it."
        )
    return labels
