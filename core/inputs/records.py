"""The settings that give a ground-motion record, and its reader."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.settings import Settings, choice, file, number, text
from quakefire.core.files import records
from quakefire.core.files.records import FORMATS, RECORD_UNITS, Record

FILES = "Records (*.at2 *.AT2 *.asc *.ASC *.csv *.tsv *.txt *.xlsx)"


def _unit_name(label: str) -> str | None:
    unit = records.unit_in(label)
    return unit.name if unit else None


@dataclass(frozen=True)
class RecordFile(Settings):
    """A ground-motion record, and what a plain table of accelerations does not state."""

    record: Any = file("Ground-motion record", FILES, required=True, main=True, help=FORMATS)
    record_unit: int = choice(
        [unit.name if unit else "As the file states" for unit in RECORD_UNITS],
        "Unit of the record",
        main=True,
        help="Never guessed from the values.",
        spelling=_unit_name,
    )
    record_step: float | None = number(
        None,
        0,
        records.LONGEST_STEP_S,
        "Record: time step",
        unit="s",
        help="For a table with no time column.",
    )
    record_column: str | None = text(
        None, "Record: column", help="For a table with several columns of acceleration."
    )


def read_record(settings: RecordFile, notices: Notices) -> Record:
    """Returns the record in a file or, in Python, in an array of accelerations, which needs its unit and step."""
    record, unit = settings.record, RECORD_UNITS[settings.record_unit]
    step = settings.record_step or None
    if isinstance(record, (str, os.PathLike)):
        return records.read_record(os.fspath(record), notices, unit, step, settings.record_column)
    if unit is None or step is None or np.ndim(record) != 1:
        raise InputError("A record is a path, or a one-dimensional array with record_unit and record_step.")
    return records.checked_record("record", np.asarray(record, float), step, unit, notices)
