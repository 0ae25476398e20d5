"""Every input of a job, declared once on a dataclass field.

The dialog, the range check, the API's signature and docstring, and the reference all derive from it.
"""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple, TypeVar

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.table import Table
from quakefire.core.spatial.grid import Grid

REQUIRED: Any = object()  # in place of a default
LARGEST_WHOLE = 2**31 - 1  # that QGIS can hold
DATA = ("layer", "editable", "file", "raster", "map", "layers")  # the kinds that a dialog shows first
Kind = TypeVar("Kind", bound="Settings")


class Raster(NamedTuple):
    """One band of a raster, with what its file says of it."""

    grid: Grid
    unit: str = ""  # as the file states it
    facts: Mapping[str, str] = MappingProxyType({})  # the earthquake of a raster that QuakeFire wrote


class Crs(NamedTuple):
    """A coordinate reference system that the user named for a file that states none."""

    name: str
    to_lonlat: Callable[
        [np.ndarray], np.ndarray
    ]  # (n, 2) coordinates; those that are impossible are not finite


@dataclass(frozen=True)
class MapLayer:
    """A raster or a layer of polygons. It is read on demand, since a USGS product is better read by its path."""

    name: str
    path: Path | None  # None where it is not in a file
    inner_name: str | None  # of the layer within a file that holds several
    read: Callable[[], Raster | Table]


@dataclass(frozen=True)
class Setting:
    """One input of a tool. The functions below make one, and take its other attributes as keywords."""

    kind: str
    label: str
    default: Any = None
    required: bool = False
    help: str = ""
    main: bool = False  # or else under Advanced
    assumed: bool = False  # the default has no source
    name: str = ""  # of the Processing parameter, if not the attribute's in capitals
    several: bool = False
    unit: str = ""
    low: float = -np.inf
    high: float = np.inf
    above: bool = False  # `low` itself is refused
    below: bool = False  # `high` itself is refused
    whole: bool = False
    opens_on: float | None = None  # what the dialog shows for a number with no default
    fix: str = ""  # ends the message that refuses a number
    options: Mapping[str, str] = dataclasses.field(default_factory=dict)  # the API's word, and the label
    spelling: Callable[[str], str | None] = str  # from another spelling to an option's label
    parent: str = ""  # a field's layer; the first one if empty
    usual: Sequence[str] = ()  # the names by which a field is detected
    shapes: Sequence[int] = ()  # the dimensions that a layer may have; any if empty
    may_be_empty: bool = False  # whether a layer may have no rows
    points: bool = True  # whether longitude and latitude columns become geometry
    filter: str = ""

    def title(self) -> str:
        """The label that a dialog shows, with the unit and a mark on an assumption."""
        if self.assumed:
            return f"{self.label}, {self.unit} (assumption)" if self.unit else f"{self.label} (assumption)"
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def allowed(self) -> str:
        """The range in words, or '' for none."""
        low, high = f"{self.low:,.10g}", f"{self.high:,.10g}"
        ends = []
        if self.low > -np.inf:
            ends.append(f"above {low}" if self.above else f"at least {low}")
        if self.high < np.inf:
            ends.append(f"below {high}" if self.below else f"at most {high}")
        closed = len(ends) == 2 and not (self.above or self.below)
        return f"from {low} to {high}" if closed else " and ".join(ends)

    def checked(self, value: Any) -> Any:
        """The value as the job holds it: a choice by its number, and a count as an integer."""
        if value is None or (isinstance(value, (str, list, tuple)) and not value):
            if self.required:
                raise InputError(f"`{self.name}` is missing. Give it a value.")
            return self.default
        if self.several:
            one = replace(self, several=False)
            return tuple(map(one.checked, [value] if np.isscalar(value) else value))
        if self.kind == "switch":
            if value not in (0, 1):
                raise self._refusal(value, "true or false")
            return bool(value)
        if self.kind == "number":
            return self._number(value)
        return self._choice(value) if self.options else value

    def _number(self, value: Any) -> float:
        if not (isinstance(value, (int, float, np.number)) and -np.inf < value < np.inf):
            raise self._refusal(value, "a number")
        at_open_end = (self.above and value == self.low) or (self.below and value == self.high)
        if at_open_end or not self.low <= value <= self.high:
            percent = (self.low, self.high) == (0, 1) and 1 < value <= 100 and not self.unit
            hint = f"For {value:g}%, write {value / 100:g}." if percent else ""
            raise self._refusal(value, self.allowed(), self.fix or hint)
        if self.whole and float(value) % 1:
            raise self._refusal(value, "a whole number")
        return int(value) if self.whole else float(value)

    def _choice(self, value: Any) -> int:
        if not isinstance(value, str) and np.isscalar(value) and value in range(len(self.options)):
            return int(value)
        spellings = {_plain(str(value)), _plain(self.spelling(str(value)) or "")} - {""}
        for at, option in enumerate(self.options.items()):
            if spellings & set(map(_plain, option)):
                return at
        words = ", ".join(map(repr, self.options))
        raise self._refusal(value, f"a number from 0 to {len(self.options) - 1}, or one of {words}")

    def _refusal(self, value: Any, allowed: str, hint: str = "") -> InputError:
        shown = f"{value:.10g}" if isinstance(value, (float, np.number)) else repr(value)
        return InputError(f"`{self.name}` is {shown}. It must be {allowed}. {hint}".strip())


@dataclass(frozen=True)
class Settings:
    """The inputs of a tool, checked as they are set. Override `check` for rules that tie settings to each other."""

    def __post_init__(self) -> None:
        for key, setting in self.declared().items():
            object.__setattr__(self, key, setting.checked(getattr(self, key)))
        self.check()

    def check(self) -> None:
        """Raises InputError if the settings contradict each other."""

    @classmethod
    @cache
    def declared(cls) -> dict[str, Setting]:
        """In a dialog's order: layers first, each with its main fields, and a class before its bases."""
        fields = {one.name: one.metadata["setting"] for one in dataclasses.fields(cls)}
        keys = dict.fromkeys(key for base in cls.__mro__ for key in vars(base).get("__annotations__", ()))
        order = sorted(keys, key=lambda key: (not fields[key].main, fields[key].kind not in DATA))
        first = next((key for key in order if fields[key].kind in ("layer", "editable")), "")
        found = {
            key: replace(
                fields[key], name=fields[key].name or key.upper(), parent=fields[key].parent or first
            )
            for key in order
        }

        def place(key: str) -> tuple[int, bool]:
            follows = found[key].kind == "field" and found[key].main and found[key].parent in found
            return order.index(found[key].parent if follows else key), follows

        return {key: found[key] for key in sorted(order, key=place)}

    def find(self, key: str, table: Table | None = None) -> str | None:
        """The field that a setting names, else one with a usual name. In the setting's layer, or in `table`."""
        setting = self.declared()[key]
        return (getattr(self, setting.parent) if table is None else table).find(
            getattr(self, key), setting.usual
        )

    def require(self, key: str, holds: str, table: Table | None = None, fix: str = "") -> str:
        """As `find`, but an error where there is none."""
        setting = self.declared()[key]
        table = getattr(self, setting.parent) if table is None else table
        return table.require(getattr(self, key), setting.usual, holds, fix or f"Name it in `{setting.name}`.")

    def label(self, key: str) -> str:
        """The label of the option that was chosen for a choice."""
        return list(self.declared()[key].options.values())[getattr(self, key)]

    def to(self, kind: type[Kind], **others: Any) -> Kind:
        """Another job's settings, with the values that the two share."""
        return kind(
            **{**{key: getattr(self, key) for key in kind.declared() if hasattr(self, key)}, **others}
        )


def number(default: Any, low: float, high: float, label: str, **more: Any) -> Any:
    """A number from `low` to `high`. With a default of None it may be left empty."""
    return _declare("number", label, default, low=low, high=high, **more)


def whole(default: Any, low: int, high: int, label: str, **more: Any) -> Any:
    """A whole number from `low` to `high`."""
    return number(default, low, high, label, whole=True, **more)


def seed() -> Any:
    """The seed of a tool's random numbers."""
    return whole(1, 0, LARGEST_WHOLE, "Random seed", help="The same seed repeats a result exactly.")


def choice(options: Mapping[str, str] | Iterable[str], label: str, default: Any = 0, **more: Any) -> Any:
    """`options` are labels, or words for the API with their labels. Stored models hold their order."""
    worded = options if isinstance(options, Mapping) else {option: option for option in options}
    return _declare("choice", label, default or (() if more.get("several") else 0), options=worded, **more)


def switch(default: bool, label: str, **more: Any) -> Any:
    """A setting that is true or false."""
    return _declare("switch", label, default, **more)


def text(default: Any, label: str, **more: Any) -> Any:
    """A line of text."""
    return _declare("text", label, default, **more)


def field(parent: str, label: str, usual: Sequence[str] = (), **more: Any) -> Any:
    """The name of a field of the layer `parent`. Of any type, since numbers often come as text."""
    return _declare("field", label, () if more.get("several") else None, parent=parent, usual=usual, **more)


def layer(label: str, *shapes: int, optional: bool = False, kind: str = "layer", **more: Any) -> Any:
    """A layer whose geometry is one of `shapes`, or any layer or table if none is given. The tool gets a `Table`."""
    return _declare(kind, label, None if optional else REQUIRED, shapes=shapes, **{"main": True, **more})


def file(label: str, filter: str, **more: Any) -> Any:
    """The path of a file. `filter` is that of a file dialog, such as 'ZIP files (*.zip)'."""
    return _declare("file", label, None, filter=filter, **more)


def special(kind: str, label: str, **more: Any) -> Any:
    """A 'raster' gives a `Raster`, a 'point' longitude and latitude, a 'crs' a `Crs`, and a 'map' a `MapLayer`.

    'layers' gives a list of QGIS's own layers, to draw.
    """
    return _declare(kind, label, None, **more)


def like(owner: type[Settings], key: str, **changes: Any) -> Any:
    """Another class's setting, perhaps with other wording or another place in the dialog."""
    setting = owner.__dataclass_fields__[key].metadata["setting"]
    return _declare(**{**vars(setting), **changes})


def _declare(kind: str, label: str, default: Any, **more: Any) -> Any:
    if default is REQUIRED:
        default, more = None, {"main": True, **more, "required": True}
    return dataclasses.field(default=default, metadata={"setting": Setting(kind, label, default, **more)})


def _plain(word: str) -> str:
    return re.sub(r"[\s_,-]+", "", word.casefold().replace("²", "2"))
