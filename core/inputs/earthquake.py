"""Which earthquake a map or a result is of, and the fields in which a result carries that."""

from __future__ import annotations

from dataclasses import dataclass

from quakefire.core.base.table import Columns, Table, objects
from quakefire.core.base.values import categories
from quakefire.core.inputs.shaking.model import PGA, ShakeMap
from quakefire.core.inputs.shaking.reader import Shaking

_FIELDS = {"name": "eq_name", "time": "eq_time", "version": "eq_version", "kind": "eq_kind"}
_LONGEST = 120  # characters, so that a shapefile holds the text


@dataclass(frozen=True)
class Earthquake:
    """What a map says of its earthquake. Whatever it does not say is ''."""

    name: str = ""  # the magnitude and the description, or the name of a scenario
    time: str = ""  # as the map writes it, usually ISO 8601 in UTC
    version: str = ""  # of the ShakeMap
    kind: str = ""  # such as SCENARIO or TEST; '' for a real earthquake

    @classmethod
    def of(cls, shakemap: ShakeMap) -> Earthquake:
        """Returns the earthquake that a map describes."""
        facts = shakemap.facts
        magnitude = f"M {facts['Magnitude']}" if "Magnitude" in facts else ""
        kind = facts.get("Kind of event", "").upper()
        return cls(
            name=" · ".join(filter(None, [magnitude, facts.get("Event")])),
            time=facts.get("Event time", ""),
            version=facts.get("ShakeMap version", ""),
            kind="" if kind == "ACTUAL" else kind,
        )

    @property
    def scenario(self) -> bool:
        """Whether the earthquake has not happened."""
        return self.kind == "SCENARIO"

    def title(self, time: str | None = None, unnamed: str = "") -> str:
        """Returns the earthquake in one line, or `unnamed`. `time` replaces its own, as when that is made local."""
        version = f"ShakeMap version {self.version}" if self.version else ""
        line = " · ".join(filter(None, [self.name, time or self.time, version])) or unnamed
        return line if self.kind in line.upper() else f"{self.kind.capitalize()}: {line}"

    def fields(self, table: Table) -> Columns:
        """Returns the fields that `stored_earthquake` reads. Those of an earlier run in `table` are replaced."""
        texts = {field: getattr(self, key)[:_LONGEST] for key, field in _FIELDS.items()}
        return {
            field: objects([text or None]).repeat(len(table))
            for field, text in texts.items()
            if text or table.named(field)
        }


def stored_earthquake(table: Table) -> Earthquake:
    """Returns the earthquake of a result. A fact on which its rows disagree is unknown."""
    known = {}
    for key, name in _FIELDS.items():
        field = table.named(name)
        texts = set(categories(table, field)[0]) - {""} if field else set()
        if len(texts) == 1:
            known[key] = texts.pop()
    return Earthquake(**known)


def from_earlier_step(shaking: Shaking, table: Table) -> bool:
    """Returns whether the shaking is the field `pga_g` that an earlier step wrote in `table`."""
    return shaking.shakemap is None and table.named(shaking.field or PGA) == table.named(PGA)


def earthquake_of(shaking: Shaking, table: Table) -> Earthquake:
    """Returns the earthquake of this shaking, which may be a field of `table`."""
    if shaking.shakemap is not None:
        return Earthquake.of(shaking.shakemap)
    return stored_earthquake(table) if from_earlier_step(shaking, table) else Earthquake()
