"""Whether an area field is in ft² or m², and of one floor or the whole building."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from quakefire.core.base.notices import GRAVE, MODERATE, SERIOUS
from quakefire.core.base.table import plain_name
from quakefire.core.base.units import FT2_PER_M2
from quakefire.core.inputs.buildings.outlines import Ground
from quakefire.core.inputs.fields import Layer, hint, sample, within

UNITS = {
    "detect": "Detect",
    "ft2": "ft², whole building",
    "m2": "m², whole building",
    "floor ft2": "ft², one floor",
    "floor m2": "m², one floor",
}
AREA_UNITS = tuple(UNITS.values())
_ONE_FLOOR = re.compile("plan|footprint|ftprnt|ground|shapearea|shapestarea")
_METRIC = re.compile("m2$|sqm|metre|meter")
_STATED = re.compile("sq|ft2|m2$|planarea")
_SMALLEST_HOUSE_FT2 = 350  # no town's typical building is smaller
_MUCH_FLOOR = 2.5  # times the usual a resident, which only resorts and downtowns reach


@dataclass(frozen=True)
class AreaUnit:
    one_floor: bool
    metric: bool
    sure: bool = False  # the user, the source or the evidence vouches for it, or it was warned of

    @classmethod
    def chosen(cls, option: int) -> AreaUnit:
        return cls(option > 2, option % 2 == 0, True)

    @classmethod
    def in_name(cls, name: str) -> AreaUnit:
        return cls(bool(_ONE_FLOOR.search(plain_name(name))), bool(_METRIC.search(plain_name(name))))

    @classmethod
    def stated(cls, layer: Layer, name: str, option: int) -> AreaUnit:
        """By the user, else by the source, else by the name."""
        word = layer.unit_of(name)
        option = option or (list(UNITS).index(word) if word in UNITS else 0)
        return cls.chosen(option) if option else cls.in_name(layer.label(name))

    def __str__(self) -> str:
        return AREA_UNITS[self.option]

    @property
    def option(self) -> int:
        return 1 + 2 * self.one_floor + self.metric

    def other_floors(self) -> AreaUnit:
        return replace(self, one_floor=not self.one_floor)

    def other_measure(self) -> AreaUnit:
        return replace(self, metric=not self.metric)

    def plan_m2(self, values: np.ndarray, storeys: np.ndarray) -> np.ndarray:
        """Unknown storeys count as one."""
        m2 = values if self.metric else values / FT2_PER_M2
        return m2 if self.one_floor else m2 / np.nan_to_num(storeys, nan=1)


@dataclass
class AreaEvidence:
    """`values` has one for each building, and NaN in its other rows."""

    layer: Layer
    name: str
    values: np.ndarray
    storeys: np.ndarray
    ground: Ground
    footprint_m2: np.ndarray

    def settle(self, stated: AreaUnit) -> AreaUnit:
        """The unit that the evidence bears out. Doubts become warnings."""
        named = AreaUnit.in_name(self.layer.label(self.name))
        found = self._by_outline(stated) or (None if stated.sure else self._by_size(stated))
        unit, evidence = found or (stated, f"so it is in {self.layer.source.name}")
        if unit.option != named.option:
            self.layer.notices.correct(
                f"'{self.layer.table.name}', field '{self.name}': it was read as {unit}, not as {named}: "
                f"{evidence}. `BUILDING_AREA_UNIT` overrides that."
            )
        if found or stated.sure:
            return replace(unit, sure=True)
        answered = self._against_outline(unit) or self._against_room(unit) or self._against_value(unit)
        if not answered and not _STATED.search(plain_name(self.layer.label(self.name))):
            self._without_unit(unit)
        return replace(unit, sure=answered)

    def against_people(self, unit: AreaUnit, ft2_each: float, usual_ft2: float) -> None:
        """A whole building's area, taken for one floor's, gives too much floor a resident."""
        rows = sample((self.values > 0) & (self.storeys > 0))
        tall = len(rows) and np.average(self.storeys[rows], weights=self.values[rows]) > 1.25
        if unit.one_floor and not unit.sure and tall and ft2_each > _MUCH_FLOOR * usual_ft2:
            evidence = f"that gives {ft2_each:,.0f} ft² a resident, beside the usual {usual_ft2:g}"
            self.doubt(unit, unit.other_floors(), evidence)

    def doubt(self, unit: AreaUnit, other: AreaUnit, evidence: str, harm: float = SERIOUS) -> bool:
        self.layer.notices.warn(
            f"'{self.layer.table.name}', field '{self.name}': it was read as {unit}, but {evidence}. "
            f"If it is {other}, set `BUILDING_AREA_UNIT` to that.",
            harm,
            instead={"building_area_unit": other.option},
        )
        return True

    def _ratio(self, unit: AreaUnit, rows: np.ndarray) -> np.ndarray:
        return unit.plan_m2(self.values[rows], self.storeys[rows]) / self.footprint_m2[rows]

    def _by_outline(self, stated: AreaUnit) -> tuple[AreaUnit, str] | None:
        drawn = (self.values > 0) & (self.footprint_m2 > 0)
        tall = sample(drawn & (self.storeys >= 2))
        unknown = sample(drawn & np.isnan(self.storeys))
        # A building of one storey cannot tell one floor from the whole.
        telling, rows = tall if len(tall) > len(unknown) / 10 else unknown, sample(drawn)
        for unit in (stated, stated.other_measure()) if len(rows) else ():
            floor, whole = replace(unit, one_floor=True), replace(unit, one_floor=False)
            # A tower's floor area can be ten times its outline, so only an exact match changes the measure.
            tolerance = 1.15 if unit is stated or telling is tall else 1.03
            if len(telling) and within(self._ratio(floor, telling), tolerance).mean() > 0.85:
                return floor, "it equals the area of the outline"
            if telling is tall and within(self._ratio(whole, tall), 1.35).mean() > 0.5:
                return whole, "it equals the area of the outline times the storeys"
            if not len(telling) and within(self._ratio(floor, rows), 1.35).mean() > 0.5:
                return unit, "it equals the area of the outline"
        return None

    def _by_size(self, stated: AreaUnit) -> tuple[AreaUnit, str] | None:
        rows = sample(self.values > 0)
        if stated.metric or len(rows) < 10 or (self.footprint_m2[rows] > 0).any():
            return None
        typical, metric = np.median(self.values[rows]), stated.other_measure()
        if 40 < typical < _SMALLEST_HOUSE_FT2 and not self._crowding(metric) > 1:
            return metric, f"the typical building has {typical:.0f}, which in ft² would be a shed"
        return None

    def _against_outline(self, unit: AreaUnit) -> bool:
        rows = sample((self.values > 0) & (self.footprint_m2 > 0))
        if not len(rows):
            return False
        ratio = np.median(self._ratio(unit, rows))
        unknown = np.isnan(self.storeys[rows]).mean() > 0.5
        if 1 / 3 < ratio < (1.5 if unit.one_floor else 8 if unknown else 3):
            return False
        evidence = f"that makes each floor {ratio:.2g} times the area of its outline"
        if unit.one_floor and unknown and 1 < ratio < 8:
            return self.doubt(unit, unit.other_floors(), evidence, GRAVE)
        for other in (unit.other_floors(), unit.other_measure(), unit.other_floors().other_measure()):
            if within(self._ratio(other, rows), 2).mean() > 0.6:
                return self.doubt(unit, other, evidence, GRAVE)
        self.layer.notices.warn(
            f"'{self.layer.table.name}', field '{self.name}': it was read as {unit}, but {evidence}. Check "
            "`BUILDING_AREA`, `BUILDING_AREA_UNIT` and `STOREYS`. If the outlines are lots or blocks, set `OUTLINES`.",
            SERIOUS,
        )
        return True

    def _crowding(self, unit: AreaUnit) -> float:
        return self.ground.crowding(unit.plan_m2(self.values, self.storeys))

    def _against_room(self, unit: AreaUnit) -> bool:
        smaller = [unit.other_floors()] * unit.one_floor + [unit.other_measure()] * unit.metric
        crowding = self._crowding(unit) if smaller else np.nan
        for other in smaller if crowding > 1 else ():
            if self._crowding(other) < 1:
                evidence = (
                    f"the buildings would cover {crowding:.2g} times the ground between their neighbours"
                )
                return self.doubt(unit, other, evidence, GRAVE)
        return False

    def _against_value(self, unit: AreaUnit) -> bool:
        """A building's cost goes by its whole floor area. True if that bears the unit out, or was warned of."""
        found = hint(self.layer.table, self.layer.source.usual("value"))
        if found is None:
            return False
        rows = sample((found[1] > 0) & (self.values > 0) & (self.storeys > 0))
        if len(rows) < 10 or np.ptp(found[1][rows]) == 0:
            return False
        price, storeys = found[1][rows] / self.values[rows], self.storeys[rows]
        low = storeys <= np.quantile(storeys, 0.2)
        if (~low).sum() < 5:
            return False
        cheap, dear = np.median(price[low]), np.median(price[~low])
        rise = np.log(dear / cheap) / np.log(np.median(storeys[~low]) / np.median(storeys[low]))
        if unit.one_floor and abs(rise) < 0.3:
            evidence = f"'{found[0]}' gives it the same price, {cheap:,.0f} a unit, however many the storeys"
        elif not unit.one_floor and abs(rise - 1) < 0.15:
            evidence = f"its price in '{found[0]}' rises in step with the storeys"
        else:
            return unit.one_floor and abs(rise - 1) < 0.15
        return self.doubt(unit, unit.other_floors(), evidence)

    def _without_unit(self, unit: AreaUnit) -> None:
        rows = sample((self.values > 0) & (self.footprint_m2 > 0))
        fits = len(rows) and within(np.median(self._ratio(unit, rows)), 3)
        if not fits and not self._crowding(unit.other_measure()) > 1:
            self.doubt(unit, unit.other_measure(), "its name gives no unit", MODERATE)
