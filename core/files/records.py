"""Ground-motion records: PEER's AT2 files, ESM's ASCII files, and tables of time and acceleration."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from quakefire.core.base import units
from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.table import Table, objects
from quakefire.core.base.units import GRAVITY_MS2, Unit
from quakefire.core.base.values import complete
from quakefire.core.files.tables import read_table, read_text

IN_S2 = Unit("in/s²", units.CM_PER_INCH / 100 / GRAVITY_MS2)
# In the order of the RECORD_UNIT parameter. None is "as the file states".
RECORD_UNITS = (None, units.G, units.M_S2, units.CM_S2, units.PERCENT_G, IN_S2)

FORMATS = (
    "A record can be a PEER AT2 file, an ASCII file of the Engineering Strong Motion database (ESM), a CSV file "
    "or workbook with columns such as 'time' and 'accel (g)', or numbers alone in one or two columns."
)
HIGHEST_G = 5.0  # no earthquake has been recorded above it
FAINT_G = 0.005  # a lower peak suggests a wrong unit
LONGEST_STEP_S = 0.1  # sampled more coarsely, a record misses the periods of buildings
ROUNDING = 0.1  # of a step: how far a printed time may lie from its even place

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[ED][+-]?\d+)?"
_SIZE = re.compile(
    rf"NPTS\s*=\s*(\d+)[\s,]*DT\s*=\s*({_NUMBER}).*|^\s*(\d+)[\s,]+({_NUMBER})[\s,]+NPTS.*", re.I | re.M
)
# Fixed-width columns leave no space before a minus sign.
_JOINED = re.compile(r"(?<=[\d.])(?=-)")
_STATED_UNIT = re.compile(
    r"(?:units(?:\s+of|\s+are|\s*[:=])|acceleration\s+in(?!\s+units))\s*\(?([\w/^²%]+)", re.I
)
_TIME = re.compile(r"(?:t|time|sec|secs|seconds)(?:[\W_]+(?:s|sec|secs|seconds|ms))?\W*", re.I)
_VERTICAL = re.compile(r"[,_-]\s*(?:up|dwn|down|ud|u-d|v|vert|vertical|z|[bhe][hnl]z)\s*$", re.I | re.M)
_ESM_STEP = re.compile(r"^\W*SAMPLING_INTERVAL_S\s*:", re.I | re.M)
_OTHER_MOTION = re.compile(r"vel|disp", re.I)


@dataclass(frozen=True)
class Record:
    """One component of ground acceleration, in m/s², at even steps of `dt` seconds."""

    name: str
    acceleration_ms2: np.ndarray
    dt: float

    @property
    def pga_g(self) -> float:
        """The peak ground acceleration, in g."""
        return float(np.abs(self.acceleration_ms2).max()) / GRAVITY_MS2

    def describe(self) -> str:
        """Its length, time step and peak, for a message."""
        samples = len(self.acceleration_ms2)
        return (
            f"{samples:,} values at {self.dt:g} s ({(samples - 1) * self.dt:.1f} s), peak {self.pga_g:.3g} g"
        )


class _Contents(NamedTuple):
    """What a file holds. None where it does not say."""

    name: str
    values: np.ndarray
    dt: float | None
    unit: Unit | None


def read_record(
    path: str | Path,
    notices: Notices,
    unit: Unit | None = None,
    step_s: float | None = None,
    column: str | None = None,
) -> Record:
    """The record in a file of any of the `FORMATS`.

    `unit` and `step_s` supply what the file does not state, and must agree with what it does.
    """
    path = Path(path)
    text = "" if path.suffix.lower() == ".xlsx" else _text(path, notices)
    size = _SIZE.search(text[:5000])
    if size:
        read = _from_peer(path.name, text, size, notices)
    elif _ESM_STEP.search(text[:10_000]):
        read = _from_esm(path.name, text, notices)
    elif path.suffix.lower() in (".at2", ".vt2", ".dt2"):
        raise InputError(f"'{path.name}' has no line with NPTS and DT. Give the AT2 file with its header.")
    else:
        read = _from_other(path, text, column, notices)
    step = _agreed_step(read.name, read.dt, step_s)
    unit = _agreed_unit(read.name, read.unit, unit)
    return checked_record(read.name, read.values, step, unit, notices)


def checked_record(name: str, values: np.ndarray, dt: float, unit: Unit, notices: Notices) -> Record:
    """A record from accelerations in `unit`, if they can be those of an earthquake."""
    if not 0 < dt <= LONGEST_STEP_S:
        raise InputError(
            f"'{name}' has a time step of {dt:g} s. It must be above 0 and at most {LONGEST_STEP_S} s; "
            "check that times are in seconds."
        )
    if len(values) < 2 or not np.isfinite(values).all() or not values.any():
        raise InputError(f"'{name}' holds no motion, or values that are not numbers. Check the file.")
    record = Record(name, values * unit.factor * GRAVITY_MS2, dt)
    if record.pga_g > HIGHEST_G:
        raise InputError(
            f"Read in {unit.name}, '{name}' peaks at {record.pga_g:.3g} g, above any earthquake's "
            f"{HIGHEST_G:g} g. Check its unit (`RECORD_UNIT`), and look for no-data codes such as -999."
        )
    if record.pga_g < FAINT_G:
        notices.warn(f"Read in {unit.name}, '{name}' peaks at only {record.pga_g:.2g} g. Check its unit.")
    notices.info(f"'{name}' was read in {unit.name}: {record.describe()}.")
    return record


def unit_in(label: str) -> Unit | None:
    """The unit that ends a label such as 'g', 'accel (cm/s²)' or 'acc_m_s2'."""
    text = unicodedata.normalize("NFKC", label).casefold().replace("sec", "s").replace("**", "^")
    words = re.findall(r"[^\s_()\[\],]+", text)
    for start in range(len(words)):
        spelling = "".join(words[start:])
        if re.fullmatch(r"in/?s(?:\^?2|²|/s)", spelling):
            return IN_S2
        unit = units.acceleration_unit(spelling)
        if unit in RECORD_UNITS[1:]:
            # A bare 'g' after a number or a prefix, as in '0.001 g', is another unit.
            scaled = start and re.fullmatch(r"[\d.e^*×x/-]*\d|milli|micro|ln|log", words[start - 1])
            return None if scaled and not words[start - 1].isdigit() else unit
    return None


def _text(path: Path, notices: Notices) -> str:
    try:
        return "\n".join(read_text(path, notices).splitlines())
    except InputError as error:
        if not path.is_file():
            raise
        raise InputError(f"{error.marked} {FORMATS}") from None


def _from_peer(name: str, text: str, size: re.Match[str], notices: Notices) -> _Contents:
    header, body = text[: size.start()], text[size.end() :]
    if re.search(r"(?:velocity|displacement)\s+(?:time|in\b)", header, re.I):
        raise InputError(f"'{name}' holds velocity or displacement. Give the record's AT2 file.")
    if _VERTICAL.search(header):
        _warn_vertical(name, notices)
    values = _values_after_header(name, body, int(size[1] or size[3]), "NPTS")
    stated = _STATED_UNIT.search(header)
    step = float((size[2] or size[4]).upper().replace("D", "E"))
    return _Contents(name, values, step, unit_in(stated[1]) if stated else None)


def _from_esm(name: str, text: str, notices: Notices) -> _Contents:
    """Lines of 'KEY: value', and then one acceleration a line."""
    lines = text.splitlines()
    start = next((at for at, line in enumerate(lines) if _is_number(line.strip())), len(lines))
    entries = (line.partition(":") for line in lines[:start])
    header = {key.strip("# \t").upper(): value.strip() for key, _, value in entries}
    kind, step, size = (header.get(key, "") for key in ("DATA_TYPE", "SAMPLING_INTERVAL_S", "NDATA"))
    if kind.upper() not in ("", "ACC", "ACCELERATION"):
        raise InputError(f"'{name}' holds {kind.lower()}. Give the record's file of acceleration (ACC.ASC).")
    if not (_is_number(step) and size.isdecimal()):
        raise InputError(
            f"'{name}' needs a number for both SAMPLING_INTERVAL_S and NDATA in its header. Download it again."
        )
    if _VERTICAL.search(f",{header.get('STREAM', '')}"):
        _warn_vertical(name, notices)
    stated = header.get("UNITS", "")
    if stated and not unit_in(stated):
        raise InputError(f"'{name}' is in '{stated}'. Give a file of acceleration, in cm/s^2, m/s^2 or g.")
    values = _values_after_header(name, "\n".join(lines[start:]), int(size), "NDATA")
    return _Contents(name, values, float(step.upper().replace("D", "E")), unit_in(stated))


def _is_number(word: str) -> bool:
    return bool(re.fullmatch(f"[+-]?{_NUMBER}", word.upper()))


def _warn_vertical(name: str, notices: Notices) -> None:
    notices.warn(f"The header of '{name}' marks it as vertical. Give a horizontal component.")


def _values_after_header(name: str, body: str, expected: int, key: str) -> np.ndarray:
    """The values under a header, whose `key` says how many there are."""
    words = _JOINED.sub(" ", body.upper().replace("D", "E")).split()
    wrong = next((at for at, word in enumerate(words) if not _is_number(word)), len(words))
    if wrong < min(expected, len(words)):
        raise InputError(f"'{name}': value {wrong + 1:,} is not a number. Download the file again.")
    values = np.array(words[:wrong], float)
    # Some files fill their last line with zeros.
    if len(values) < expected or values[expected:].any():
        raise InputError(
            f"'{name}' holds {len(values):,} values, but its header says {expected:,} ({key}). "
            "Download the file again, or correct the header."
        )
    return values[:expected]


def _from_other(path: Path, text: str, column: str | None, notices: Notices) -> _Contents:
    """A table, or else a format that we do not read."""
    try:
        return _from_table(_headerless(path.name, text) or read_table(path, notices), column)
    except InputError as error:
        if path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
            raise InputError(f"{error.marked} {FORMATS}") from None
        raise InputError(
            f"'{path.name}' cannot be read as a record. {FORMATS} Export other formats, such as CSMIP, COSMOS, "
            f"SMC, K-NET or miniSEED, to one of these. If it is meant as a table: {error.marked}"
        ) from None


def _headerless(name: str, text: str) -> Table | None:
    """A file of numbers alone: one acceleration a line, or a time and an acceleration."""
    rows = {}
    for number, line in enumerate(text.splitlines(), 1):
        if line.strip() and not line.lstrip().startswith("#"):
            rows[number] = re.split(r"\s*,\s*|\s+", line.strip())
            if not all(map(_is_number, rows[number])):
                return None
    widths = {len(words) for words in rows.values()}
    if widths not in ({1}, {2}):
        return None
    fields = ["time", "acceleration"][-widths.pop() :]
    columns = {field: objects(words) for field, words in zip(fields, zip(*rows.values()))}
    return Table(name, fields, len(rows), columns.__getitem__, None, np.array(list(rows)), "row")


def _from_table(table: Table, column: str | None) -> _Contents:
    if len(table) < 2:
        raise InputError(f"'{table.name}' has fewer than two rows of data. Give the whole record.")
    time = next((field for field in table.fields if _TIME.fullmatch(field)), None)
    others = [field for field in table.fields if field != time and not _OTHER_MOTION.search(field)]
    likely = [field for field in others if "acc" in field.casefold() or unit_in(field)] or others
    field = table.find(column) or (likely[0] if len(likely) == 1 else None)
    if field is None or field == time:
        raise InputError(
            f"'{table.name}' has no single column of acceleration (it has: {', '.join(table.fields)}). "
            "Name the columns like 'time' and 'accel (g)', or choose one in `RECORD_COLUMN`."
        )
    name = f"{table.name}, {field}" if column else table.name
    step = _even_step(table, time) if time else None
    if not time and (np.diff(table.ids) > 1).any():
        rows = np.append(False, np.diff(table.ids) > 1)
        raise table.error(field, rows, "an empty row comes before it. Fill it in, or add a time column.")
    return _Contents(name, complete(table, field), step, unit_in(field))


def _even_step(table: Table, field: str) -> float:
    in_ms = re.search(r"[\W_]ms\W*$", field, re.I)
    time = complete(table, field) / (1000 if in_ms else 1)
    step = (time[-1] - time[0]) / (len(time) - 1)
    if not np.abs(time - time[0] - step * np.arange(len(time))).max() < ROUNDING * step:
        steps = np.diff(time)
        worst = np.abs(steps - np.median(steps)).argmax()
        raise table.error(
            field,
            np.arange(len(time)) == worst + 1,
            f"the time steps are uneven: {steps[worst]:.4g} s here, and {np.median(steps):.4g} s elsewhere. "
            "Resample the record at one step, in rising time.",
        )
    return float(f"{step:.10g}")


def _agreed_step(name: str, stated: float | None, chosen: float | None) -> float:
    step = chosen if stated is None else stated
    if step is None:
        raise InputError(
            f"'{name}' has no column named 'time'. Add one, in seconds, or set `RECORD_STEP`. {FORMATS}"
        )
    if chosen and abs(chosen - step) > 0.01 * step:
        raise InputError(
            f"'{name}' has a step of {step:g} s, but `RECORD_STEP` is {chosen:g}. Leave it empty."
        )
    return step


def _agreed_unit(name: str, stated: Unit | None, chosen: Unit | None) -> Unit:
    unit = stated or chosen
    if unit is None:
        raise InputError(
            f"'{name}' does not state a known unit of acceleration. Set `RECORD_UNIT`, or put the unit in "
            "the column's name, as in 'accel (g)' or 'accel (cm/s2)'."
        )
    if chosen and chosen != unit:
        raise InputError(
            f"'{name}' says that it is in {unit.name}, but `RECORD_UNIT` is {chosen.name}. Correct one of them."
        )
    return unit
