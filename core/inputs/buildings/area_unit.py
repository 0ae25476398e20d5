"""Whether an area field is in ft² or m², and of one floor or the whole building."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from quakefire.core.base.table import name_words
from quakefire.core.base.units import FT2_PER_M2
from quakefire.core.inputs.buildings.outlines import Outlines
from quakefire.core.inputs.fields import BuildingLayer, sample, within

UNITS = {
    "detect": "Detect",
    "ft2": "ft², whole building",
    "m2": "m², whole building",
    "floor ft2": "ft², one floor",
    "floor m2": "m², one floor",
}
AREA_UNITS = tuple(UNITS.values())
# These are matched with a name's words, so that 'plant' is no plan and 'sum2' is no m².
_ONE_FLOOR = re.compile(
    r"plan(\b|area|sq)|foot ?print|ftprnt|(?<!above )(?<!below )\bground|shape ?(st ?)?area"
)
_METRIC = re.compile(r"(\b|area|floor|plan|gross|bldg|print)m 2$|sq ?m|(\b|in|square)met(re|er)")
_SMALLEST_HOUSE_FT2 = 350  # no town's typical building is smaller


@dataclass(frozen=True)
class AreaUnit:
    """The unit of a floor area field: ft² or m², of one floor or of the whole building."""

    one_floor: bool
    metric: bool
    sure: bool = False  # the user, the source or the evidence vouches for it

    @classmethod
    def chosen(cls, option: int) -> AreaUnit:
        """Returns the unit at this index of UNITS."""
        return cls(option > 2, option % 2 == 0, True)

    @classmethod
    def in_name(cls, name: str) -> AreaUnit:
        """Returns the unit that a field's name suggests. With no hint, that is ft² of the whole building."""
        words = " ".join(name_words(name.replace("²", "2")))
        return cls(bool(_ONE_FLOOR.search(words)), bool(_METRIC.search(words)))

    @classmethod
    def stated(cls, layer: BuildingLayer, name: str, option: int) -> AreaUnit:
        """Returns the unit that the user chose, else that of the layer's source, else that in the field's name."""
        word = layer.unit_of(name)
        option = option or (list(UNITS).index(word) if word in UNITS else 0)
        return cls.chosen(option) if option else cls.in_name(layer.label(name))

    def __str__(self) -> str:
        return AREA_UNITS[self.option]

    @property
    def option(self) -> int:
        """Its index in UNITS."""
        return 1 + 2 * self.one_floor + self.metric

    def other_floors(self) -> AreaUnit:
        """Returns the unit with one floor in place of the whole building, or the reverse."""
        return replace(self, one_floor=not self.one_floor)

    def other_measure(self) -> AreaUnit:
        """Returns the unit with m² in place of ft², or the reverse."""
        return replace(self, metric=not self.metric)

    def plan_m2(self, values: np.ndarray, storeys: np.ndarray) -> np.ndarray:
        """Returns the ground that buildings with these values cover. Unknown stories count as one."""
        m2 = values if self.metric else values / FT2_PER_M2
        return m2 if self.one_floor else m2 / np.nan_to_num(storeys, nan=1)


@dataclass(frozen=True)
class AreaEvidence:
    """What a floor area field can be compared with. `values` is NaN in all but the first row of each building."""

    layer: BuildingLayer
    name: str
    values: np.ndarray
    storeys: np.ndarray
    outlines: Outlines
    footprint_m2: np.ndarray

    def settle(self, stated: AreaUnit) -> AreaUnit:
        """Returns the unit that the outlines or the typical size prove, or else the stated one."""
        named = AreaUnit.in_name(self.layer.label(self.name))
        found = self._by_outline(stated) or (None if stated.sure else self._by_size(stated))
        unit, evidence = found or (stated, f"so it is in {self.layer.source.name}")
        if unit.option != named.option:
            self.layer.notices.correct(
                f"'{self.layer.table.name}', field '{self.name}': it was read as {unit}, not as {named}: "
                f"{evidence}. `BUILDING_AREA_UNIT` overrides that."
            )
        return replace(unit, sure=True) if found else unit

    def over_footprint(self, unit: AreaUnit, rows: np.ndarray) -> np.ndarray:
        """Returns the plan area of these rows in this unit, divided by their footprint."""
        return unit.plan_m2(self.values[rows], self.storeys[rows]) / self.footprint_m2[rows]

    def _by_outline(self, stated: AreaUnit) -> tuple[AreaUnit, str] | None:
        drawn = (self.values > 0) & (self.footprint_m2 > 0)
        tall = sample(drawn & (self.storeys >= 2))
        unknown = sample(drawn & np.isnan(self.storeys))
        # A building of one story cannot tell one floor from the whole.
        telling, rows = tall if len(tall) > len(unknown) / 10 else unknown, sample(drawn)
        for unit in (stated, stated.other_measure()) if len(rows) else ():
            floor, whole = replace(unit, one_floor=True), replace(unit, one_floor=False)
            # A tower's floor area can be ten times its outline, so only an exact match changes the measure.
            tolerance = 1.15 if unit is stated or telling is tall else 1.03
            if len(telling) and within(self.over_footprint(floor, telling), tolerance).mean() > 0.85:
                return floor, "it equals the area of the outline"
            if telling is tall and within(self.over_footprint(whole, tall), 1.35).mean() > 0.5:
                return whole, "it equals the area of the outline times the stories"
            if not len(telling) and within(self.over_footprint(floor, rows), 1.35).mean() > 0.5:
                return unit, "it equals the area of the outline"
        return None

    def _by_size(self, stated: AreaUnit) -> tuple[AreaUnit, str] | None:
        rows = sample(self.values > 0)
        if stated.metric or len(rows) < 10 or (self.footprint_m2[rows] > 0).any():
            return None
        typical, metric = np.median(self.values[rows]), stated.other_measure()
        if 40 < typical < _SMALLEST_HOUSE_FT2 and not self.crowding(metric) > 1:
            return metric, f"the typical building has {typical:.0f}, which in ft² would be a shed"
        return None

    def crowding(self, unit: AreaUnit) -> float:
        """Returns the typical plan area in this unit, divided by the ground that there is for it."""
        return self.outlines.crowding(unit.plan_m2(self.values, self.storeys))
