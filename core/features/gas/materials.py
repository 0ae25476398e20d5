"""Each pipe's factors in the repair relations, from its material."""

from __future__ import annotations

import re

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.table import Table, objects
from quakefire.core.base.values import categories, complete, mapping, texts
from quakefire.core.features.gas import inputs
from quakefire.core.features.gas.settings import DamageSettings
from quakefire.core.files.tables import bundled_table

FACTORS = (("hazus_k",), ("ala_k1", "ala_k2"))  # the columns that each relation needs
OLD_STEEL_BEFORE = 1935  # Hazus classes earlier steel as brittle

# The first match wins.
_PATTERNS = [
    (name, re.compile(pattern))
    for name, pattern in (
        ("ductile iron", r"ductile iron|\bdip?\b|\bggg\b"),
        ("cast iron", r"cast|gr[ae]y iron|\bcip?\b|\bgg\b|^brittle$"),
        ("asbestos cement", r"asbestos|\bacp?\b|transite"),
        ("screwed steel", r"screw|thread|rivet"),
        ("gasketed steel", r"steel.*gasket|gasket.*steel"),
        ("steel", r"steel|\bstl?\b|\bstahl\b"),
        ("concrete", r"concrete"),
        ("pvc", r"\bu?pvc|polyvinyl"),
        ("polyethylene", r"poly ?eth|\b(?:[hml]d)?pe(?:hd|\d+)?\b|plastic"),
    )
]


def material_factors(
    settings: DamageSettings, installed: np.ndarray, flags: Flags, notices: Notices
) -> tuple[np.ndarray, np.ndarray]:
    """The material that each pipe was taken for, and its factors (factors, pipes). The user's rows go first."""
    pipes, own, relation = settings.pipes, settings.materials, settings.relation
    bundled = bundled_table("pipe_materials.csv")
    supplied = _read(own, relation) if own else {}
    known = {**_read(bundled, relation), **supplied}
    mapped = mapping(settings.material_mapping, "`MATERIAL_MAPPING`", "'X42=steel; GG=cast iron'")
    default = settings.default_material.strip().casefold()
    for name in {*mapped.values(), default} - known.keys():
        raise InputError(
            f"'{name}' is no material. In `MATERIAL_MAPPING` and `DEFAULT_MATERIAL`, use one of: {', '.join(known)}."
        )

    def material(label: str) -> str:
        words = re.sub(r"[\W_]+", " ", label)
        matched = (name for name, pattern in _PATTERNS if pattern.search(words))
        return mapped.get(label) or (label if label in known else next(matched, ""))

    field = settings.find("material")
    labels, code = categories(pipes, field) if field else ([""], np.zeros(len(pipes), int))
    taken = objects(material(label.casefold()) for label in labels)[code]
    unknown = taken == ""
    found = (
        f"in '{field}': {inputs.commonest(objects(labels)[code][unknown])}"
        if field
        else "(no `MATERIAL` field)"
    )
    problem = (
        f"of unknown material {found}, taken as {default}. See `MATERIAL_MAPPING` and `DEFAULT_MATERIAL`"
    )
    flags.warn("default_material", unknown, notices, problem)
    taken[unknown] = default
    if relation == 0 and "steel" not in supplied and (taken == "steel").any():
        undated = (taken == "steel") & np.isnan(installed)
        taken[(taken == "steel") & (installed < OLD_STEEL_BEFORE)] = "old steel"
        if undated.any():
            notices.assume(
                f"{count(undated.sum(), 'steel pipe')} with no year (`INSTALLED`) taken as ductile, which Hazus "
                f"does for steel from {OLD_STEEL_BEFORE} on."
            )
    notices.info(f"The pipes' materials were taken as {inputs.commonest(taken)}.")
    if own and supplied.keys() - set(taken.tolist()):
        idle = ", ".join(sorted(supplied.keys() - set(taken.tolist())))
        notices.warn(
            f"'{own.name}': no pipe took the factors of {idle}. Name the rows as the pipes' materials."
        )
    used = set(taken.tolist()) - supplied.keys()
    for name, note in zip(texts(bundled, "material"), texts(bundled, ("hazus_note", "ala_note")[relation])):
        if note and name in used:
            notices.assume(f"{note}. Give your own factors for {name} in `MATERIALS`.")
    return taken, np.array([known[name] for name in taken]).T


def _read(table: Table, relation: int) -> dict[str, list[float]]:
    fix = f"Name its columns material, {', '.join(FACTORS[relation])}."
    rows = inputs.lookup(table, table.require(None, ["material"], "the material", fix))
    factors = [complete(table, table.require(None, [name], name, fix), 0, 10) for name in FACTORS[relation]]
    return {name: [column[row] for column in factors] for name, row in rows.items()}
