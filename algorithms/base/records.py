"""The parameters that give a ground-motion record, shared by every algorithm that needs one."""

from __future__ import annotations

from quakefire.algorithms.base.legacy import Parameters
from quakefire.algorithms.base.run import Run
from quakefire.core.errors import InputError
from quakefire.core.files import records
from quakefire.core.files.records import RECORD_UNITS, Record

_FILES = "Records (*.at2 *.AT2 *.csv *.tsv *.txt *.xlsx)"
_FORMATS = "A PEER AT2 file, or a table with columns such as 'time' and 'accel (g)'."


def add_record(add: Parameters, required: bool = True, second: bool = False) -> None:
    """RECORD, RECORD_UNIT, RECORD_STEP and RECORD_COLUMN; with `second`, RECORD_2 and RECORD_2_COLUMN."""
    add.file("RECORD", "Ground-motion record", _FILES, required, help=_FORMATS)
    if second:
        add.file("RECORD_2", "Second horizontal record", _FILES, help=_FORMATS)
    labels = [unit.name if unit else "As the file states" for unit in RECORD_UNITS]
    add.choice("RECORD_UNIT", "Unit of the record", labels, help="Never guessed from the values.")
    with add.advanced():
        add.number("RECORD_STEP", "Record: time step (s)", None, 0, help="For a table with no time column.")
        add.text("RECORD_COLUMN", "Record: column", help="For a table with several columns of acceleration.")
        if second:
            help = "With no second file, a column of the first."
            add.text("RECORD_2_COLUMN", "Second record: column", help=help)


def read_record(run: Run, name: str = "RECORD") -> Record:
    file = name if run.given(name) else "RECORD"
    if not run.given(file):
        raise InputError(f"`RECORD` is missing. {_FORMATS}")
    unit, step = RECORD_UNITS[run.value("RECORD_UNIT")], run.value("RECORD_STEP")
    return records.read_record(run.value(file), run.notices, unit, step, run.value(f"{name}_COLUMN"))


def read_records(run: Run) -> list[Record]:
    """The first record, and the second if there is one."""
    second = run.given("RECORD_2") or run.given("RECORD_2_COLUMN")
    return [read_record(run), *([read_record(run, "RECORD_2")] if second else [])]
