"""The one way to leave out rows that are closed, abandoned or planned, for any kind of layer."""

from __future__ import annotations

import re

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import MODERATE, Notices, count
from quakefire.core.base.table import Table, plain_name
from quakefire.core.base.values import decoded, is_blank, listing, matching

# Field names are compared without case or punctuation. Some are cut to a shapefile's ten letters.
_STATUS_FIELD = re.compile(
    r"(asset|feature|pipe|main|line|hyd|hydrant|cistern|tank|sta|stn|station|fac|facility|site|service|op|oper|"
    r"operating|operational|current|use)?"
    r"stat(us)?(desc|description|code|cd|type)?|.*lifecycle.*|(operational|service)?state|operationa"
)
_IN_USE_FIELD = re.compile(r"(is)?(active|activeflag|inservice|inuse|operable|operational|open)")
_OUT_OF_USE_FIELD = re.compile(r"(is)?(abandoned|retired|closed|inactive|outofservice|oos|disused)")
_YES, _NO = re.compile(r"^(y|yes|t|true|1)$"), re.compile(r"^(n|no|f|false|0)$")
_PENDING = re.compile(r"\b(to be|proposed for|pending|planned) (aband|remov|retir|replac|clos)")
_OUT_OF_USE = re.compile(
    r"\b(aban\w*|abn?d|closed|removed|retired|decommission\w*|deactivated|discontinued|demolished|disused|"
    r"deleted|former|inactive|inoperable|"
    r"inoperative|oos|out of (service|use|order)|(not|non) ?(in )?(service|use|active|operational|operable|built)|"
    r"planned|planning|proposed|future|design|under construction)\b"
)
_IN_USE = re.compile(
    r"\b(activ\w*|act|open|in ?service|in ?use|existing|operat\w*|operable|live|current|installed|built|constructed|"
    r"ok|good|staffed|career|volunteer|unknown)\b"
)


def in_use(table: Table, notices: Notices, noun: str) -> np.ndarray:
    """Returns a mask that is False for rows whose status says closed, abandoned or planned, and warns of them.

    `noun` names one row, such as 'pipe'. A row with an empty or unknown status is in use.
    """
    used = np.ones(len(table), bool)
    for field in table.fields:
        name = plain_name(field)
        if not any(one.fullmatch(name) for one in (_STATUS_FIELD, _IN_USE_FIELD, _OUT_OF_USE_FIELD)):
            continue
        labels, codes = decoded(table, field)
        tally = np.bincount(codes, minlength=len(labels))
        pending = matching(labels, _PENDING)
        out = matching(labels, _OUT_OF_USE) & ~pending
        if not _STATUS_FIELD.fullmatch(name):
            out |= matching(labels, _NO if _IN_USE_FIELD.fullmatch(name) else _YES)
        elif name != "state":  # which is usually the state of the address
            blank = np.array([is_blank(label) for label in labels], bool)
            unknown = ~(out | pending | blank | matching(labels, _IN_USE))
            _warn_of_unknown(table, field, labels, unknown, codes, notices, noun)
        if out.any():
            rows = out[codes]
            notices.took(table, field, f"whether each {noun} is in use")
            notices.warn(
                f"'{table.name}', {table.where(rows)}: {count(rows.sum(), noun)} left out as not in use, because "
                f"the field '{field}' reads {listing(labels, tally * out, 5)}. To count one, change its status.",
                MODERATE * rows.mean(),
                (table, rows),
            )
            used &= ~rows
    if len(table) and not used.any():
        raise InputError(
            f"By its status, no {noun} of '{table.name}' is in use. Give another layer, or rename the status field "
            "to count them all."
        )
    return used


def _warn_of_unknown(
    table: Table,
    field: str,
    labels: list[str],
    unknown: np.ndarray,
    codes: np.ndarray,
    notices: Notices,
    noun: str,
) -> None:
    if unknown.any() and len(labels) > 1:
        rows = unknown[codes]
        found = listing(labels, np.bincount(codes[rows], minlength=len(labels)), 5)
        notices.warn(
            f"'{table.name}', field '{field}': {count(rows.sum(), noun)} counted as in use, because these statuses "
            f"are not known: {found}. If one means closed, abandoned or planned, filter those rows out.",
            MODERATE * rows.mean(),
            (table, rows),
        )
