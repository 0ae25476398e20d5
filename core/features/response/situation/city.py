"""A city file: its layers, its choices, and the work on it that several earthquakes can share."""

from __future__ import annotations

import difflib
import sqlite3
from collections.abc import Callable, Mapping
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from quakefire.core.base.errors import InputError
from quakefire.core.base.settings import Setting, Settings
from quakefire.core.base.table import Table
from quakefire.core.base.tool import Context
from quakefire.core.base.values import texts
from quakefire.core.features.ignition.settings import IgnitionSettings
from quakefire.core.features.ignition.update import UpdateSettings
from quakefire.core.features.response.districts import DistrictFields
from quakefire.core.features.response.situation.settings import ReportChoices
from quakefire.core.features.spread.simulation.settings import SimulationSettings
from quakefire.core.features.water.settings import WaterSettings

Kind = TypeVar("Kind", bound=Settings)
Result = TypeVar("Result")

# Each layer of a city file, and the parameter that it fills.
LAYERS = {
    "tracts": "TRACTS",
    "boundary": "AREA",
    "places": "PLACES",
    "streets": "ROADS",
    "buildings": "BUILDINGS",
    "stations": "STATIONS",
    "districts": "ZONES",
    "liquefaction": "SUSCEPTIBILITY",
    "mains": "PIPES",
    "hydrants": "HYDRANTS",
    "cisterns": "CISTERNS",
}
_STEPS: tuple[type[Settings], ...] = (
    ReportChoices,
    IgnitionSettings,
    UpdateSettings,
    SimulationSettings,
    WaterSettings,
    DistrictFields,
)
_SET_BY_THE_CHAIN = ("SHAKEMAP", "PGA_LAYER", "PGA_FIELD", "KNOWN_FIRES", "P_IGNITION", "UNFOUGHT")
_YES_OR_NO = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_NO_LAYER = "none"


@cache
def chain_parameters() -> dict[str, Setting]:
    """Returns every setting that a city file or a caller may choose, by its parameter name."""
    declared = [setting for step in reversed(_STEPS) for setting in step.declared().values()]
    return {setting.name: setting for setting in declared if setting.name not in _SET_BY_THE_CHAIN}


def step_settings(kind: type[Kind], values: Mapping[str, Any], **others: Any) -> Kind:
    """Returns one tool's settings from values by parameter name, and `others` by attribute."""
    own = {key: values[setting.name] for key, setting in kind.declared().items() if setting.name in values}
    return kind(**{**own, **others})


def stored_tables(path: Path) -> dict[str, str]:
    """Returns the names of a GeoPackage's layers and tables, by their lower case."""
    if not path.is_file():
        raise InputError(f"'{path}' does not exist. Check the path.")
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as database:
            names = [name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")]
    except sqlite3.Error as error:
        raise InputError(f"'{path.name}' is not a GeoPackage, or it is damaged ({error}).") from error
    return {name.casefold(): name for name in names}


class CityFile:
    """An open city file. A layer is read when it is first needed, and only once."""

    def __init__(self, path: str | Path, context: Context) -> None:
        self.path, self._context = Path(path), context
        self._stored = stored_tables(self.path)
        self._tables: dict[str, Table] = {}
        self._results: list[tuple[Any, Any]] = []
        if "tracts" not in self._stored:
            raise InputError(
                f"'{self.path.name}' has no layer named tracts (it has: {', '.join(self._stored.values()) or 'none'}). "
                "Make a city file with 'Set up a US city', or save your census tracts in it under that name."
            )
        self._choices = self._read_choices()

    def values(self, choices: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """Returns the chain's values by parameter name: the city's layers, then its choices, then these.

        A name may be in any case, or be that of a city's layer. A value may be text, as in a table. A layer is a
        `Table`, the name of another layer of the city file, a path, or 'none'. None and '' choose nothing.
        """
        chosen: dict[str, Any] = {LAYERS[name]: name for name in LAYERS if name in self._stored}
        chosen.update(self._choices)
        for name, value in (choices or {}).items():
            parameter = parameter_named(name)
            if value is not None and not (isinstance(value, str) and not value.strip()):
                chosen[parameter] = value
        values = {name: self._value(chain_parameters()[name], value) for name, value in chosen.items()}
        return {name: value for name, value in values.items() if value is not None}

    def checked_values(self, choices: Mapping[str, Any]) -> dict[str, Any]:
        """Returns the same as `values`, but refuses a value out of range now, and not when its step runs."""
        values = self.values(choices)
        for name, value in values.items():
            chain_parameters()[name].checked(value)
        return values

    def name(self, values: Mapping[str, Any]) -> str:
        """Returns the city's name: the one chosen, or its boundary's, or its file's."""
        boundary = values.get("AREA")
        names = set(texts(boundary, boundary.named("name"))) if boundary and boundary.named("name") else set()
        from_file = self.path.stem.replace("_", " ")
        own = names.pop() if len(names) == 1 else ""
        return values.get("CITY_NAME") or own or (from_file.title() if from_file.islower() else from_file)

    def shared(
        self, key: Any, work: Callable[[], Result], suits: Callable[[Result], bool] | None = None
    ) -> Result:
        """Returns the result of `work`, or an earlier one that has an equal key and `suits`."""
        for known_key, result in self._results:
            if known_key == key and (suits is None or suits(result)):
                return result
        self._results.append((key, work()))
        return self._results[-1][1]

    def source_of(self, table: Table) -> str | None:
        """Returns the path and layer name from which a table was read, if it was read here."""
        return next((source for source, known in self._tables.items() if known is table), None)

    def _read_choices(self) -> dict[str, str]:
        if "settings" not in self._stored:
            return {}
        with closing(sqlite3.connect(f"{self.path.resolve().as_uri()}?mode=ro", uri=True)) as database:
            where = f"The table 'settings' of '{self.path.name}'"
            try:
                rows = database.execute("SELECT name, value FROM settings").fetchall()
            except sqlite3.Error as error:
                raise InputError(f"{where} needs the fields name and value ({error}).") from error
        choices: dict[str, str] = {}
        for name, value in rows:
            parameter, written = _parameter(str(name)), "" if value is None else str(value).strip()
            if not written:
                continue
            if parameter is None:
                self._context.notices.warn(
                    f"{where} has '{name}', which is not a setting of the chain, so it was not used. {_nearest(name)}"
                )
            elif choices.setdefault(parameter, written) != written:
                raise InputError(f"{where} gives '{name}' two different values. Keep one row.")
        return choices

    def _value(self, setting: Setting, value: Any) -> Any:
        if isinstance(value, (str, Path)) and setting.kind in ("layer", "file"):
            return self._data(setting, str(value).strip())
        if not isinstance(value, str) or setting.kind == "text":
            return value
        if setting.kind == "switch":
            return _YES_OR_NO.get(value.strip().casefold(), value)
        parts = [part.strip() for part in (value.split(",") if setting.several else [value])]
        read = [part if setting.kind == "field" else _number_or_word(part) for part in parts]
        return read if setting.several else read[0]

    def _data(self, setting: Setting, written: str) -> Table | Path | None:
        if written.casefold() == _NO_LAYER:
            return None
        if setting.kind == "layer" and written.casefold() in self._stored:
            source = f"{self.path}|layername={self._stored[written.casefold()]}"
        else:
            name, bar, inner = written.partition("|")
            path = next((one for one in (self.path.parent / name, Path(name)) if one.is_file()), None)
            if path is None:
                raise InputError(
                    f"`{setting.name}` is '{written}', which is neither a layer of '{self.path.name}' nor a file. "
                    "A path may be relative to the city file's folder."
                )
            if setting.kind == "file":
                return path
            source = f"{path}{bar}{inner}"
        if source not in self._tables:
            self._tables[source] = self._context.host.read_layer(source, setting.points)
        if not len(self._tables[source]):
            self._context.notices.warn(f"The layer '{written}' is empty, so the report goes without it.")
            return None
        return self._tables[source]


def parameter_named(name: str) -> str:
    """Returns the chain's parameter for a name in any case, or for a city's layer. Raises InputError if it has none."""
    parameter = _parameter(name)
    if parameter is None:
        raise InputError(f"'{name}' is not a setting of the chain. {_nearest(name)}")
    return parameter


def _parameter(name: str) -> str | None:
    parameter = LAYERS.get(name.strip().casefold(), name.strip().upper())
    return parameter if parameter in chain_parameters() else None


def _nearest(name: Any) -> str:
    close = difflib.get_close_matches(str(name).upper(), chain_parameters(), 1)
    return f"Did you mean {close[0]}?" if close else "Use a parameter's name from the reference."


def _number_or_word(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
