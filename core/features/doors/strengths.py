"""Story drifts of one building under records, for a set of strengths, and the strength that fits best."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.base.settings import REQUIRED, choice, like, number, text, whole
from quakefire.core.base.table import Columns, objects
from quakefire.core.features.doors.fields import DOUBTFUL_DRIFT
from quakefire.core.features.doors.settings import ScreeningSettings
from quakefire.core.files.records import HIGHEST_G, Record
from quakefire.core.inputs.records import RecordFile, read_record
from quakefire.core.models import nishino
from quakefire.core.models.nishino import DAMAGE_LEVELS
from quakefire.core.models.shear_building import ShearBuilding

BASE_SHEAR_RANGE, MOST_STRENGTHS = (0.01, 5.0), 100
MODELLED_STOREYS = (2, 13)  # the scope of the paper's building models
ENERGY_TOLERANCE = 0.01


@dataclass(frozen=True)
class StrengthSettings(RecordFile):
    """One building, its possible strengths, and the records that shake it."""

    record: Any = like(RecordFile, "record")
    record_2: Any = like(RecordFile, "record", label="Second horizontal record", required=False)
    storeys: int = whole(REQUIRED, 1, 60, "Number of stories", opens_on=5)
    base_shear: str | float | Sequence[float] = text(
        REQUIRED,
        "Possible strengths, as shares of the building's weight",
        help="Base-shear coefficients: the sideways force at which it yields, over its weight, such as "
        "'0.2; 0.3; 0.45' (section 3 of Nishino and others 2025). Real strengths exceed design ones.",
    )
    shares: str | Sequence[float] | None = text(
        None,
        "How common each strength is",
        main=True,
        help="In the same order, adding up to 1 or 100. Equal if empty.",
    )
    # After the first, in the order of DAMAGE_LEVELS.
    observed_damage: int = choice(
        {
            "unknown": "Not observed",
            "slight": "Slight (drift under 1/100)",
            "moderate": "Moderate (1/100 to 1/30)",
            "severe": "Severe (1/30 or more)",
        },
        "Observed structural damage",
        main=True,
    )
    building_id: str | None = text(
        None, "Building id", main=True, help="Written as bldg_id, to tie the drifts to your building layer."
    )
    record_2_column: str | None = text(
        None, "Second record: column", help="With no second file, a column of the first."
    )
    record_scale: float = number(1.0, 0.001, 100, "Multiply the records by")
    storey_height: float = like(ScreeningSettings, "storey_height")
    yield_drift: float = number(
        ShearBuilding.yield_drift,
        0.001,
        0.05,
        "Drift at which a story yields",
        unit="rad",
        help="Section 3 of Nishino and others (2025) has 1/100.",
    )
    crack_strength: float = number(
        ShearBuilding.crack_strength,
        0,
        1,
        "Force that cracks a story, as a share of its strength",
        above=True,
        below=True,
        assumed=True,
    )
    yield_stiffness: float = number(
        ShearBuilding.yield_stiffness,
        0,
        1,
        "Share of the stiffness left at yield",
        above=True,
        below=True,
        assumed=True,
        help="The secant stiffness at yield, over the initial one.",
    )
    hardening: float = number(
        ShearBuilding.hardening, 0, 1, "Share of the stiffness left after yield", below=True, assumed=True
    )
    degradation: float = number(
        ShearBuilding.degradation,
        0,
        1,
        "How fast damage softens a story",
        assumed=True,
        help="A story unloads at its initial stiffness, times (peak drift / cracking drift) to minus this power.",
    )
    damping: float = number(
        ShearBuilding.damping, 0, 1, "Damping, as a share of critical", below=True, assumed=True
    )

    def check(self) -> None:
        super().check()
        cracked = (1 - self.crack_strength) / (1 / self.yield_stiffness - self.crack_strength)
        if self.hardening > cracked:
            raise InputError(
                f"`HARDENING` is {self.hardening:g}, which is stiffer than before yield. With this "
                f"`CRACK_STRENGTH` and `YIELD_STIFFNESS` it can be {cracked:.3g} at most."
            )

    def building(self) -> ShearBuilding:
        """The structural model that these settings describe."""
        return ShearBuilding(
            self.storeys,
            self.storey_height,
            self.yield_drift,
            self.crack_strength,
            self.yield_stiffness,
            self.hardening,
            self.degradation,
            self.damping,
        )


@dataclass(frozen=True)
class StoreyDrift:
    """Arrays run over the strengths, in the order given."""

    settings: StrengthSettings
    records: Sequence[Record]
    base_shear: np.ndarray
    share: np.ndarray
    period_s: np.ndarray
    by_record: np.ndarray  # (records, strengths, stories), in radians
    energy_error: np.ndarray
    best: int
    notices: Notices

    @property
    def drift(self) -> np.ndarray:
        """By strength and story: the larger of the two directions."""
        return self.by_record.max(axis=0)

    @property
    def level(self) -> np.ndarray:
        """The structural damage at each strength, as an index of `DAMAGE_LEVELS`."""
        return nishino.damage_level(self.drift.max(axis=1))

    @property
    def severe_share(self) -> float:
        """The share of such buildings whose strength gives severe damage."""
        return float(self.share[self.level == DAMAGE_LEVELS.index("severe")].sum())

    def floors(self, every_strength: bool = False) -> Columns:
        """A row for each floor of the best strength, or of them all."""
        chosen = np.arange(len(self.share)) if every_strength else np.array([self.best])
        storeys, name = self.by_record.shape[-1], self.settings.building_id
        return {
            **({"bldg_id": objects([name] * storeys * len(chosen))} if name else {}),
            "base_shear": np.repeat(self.base_shear[chosen], storeys),
            "floor": np.tile(np.arange(1, storeys + 1), len(chosen)),
            "drift_rad": self.drift[chosen].ravel(),
            **{f"drift_{at}": drift[chosen].ravel() for at, drift in enumerate(self.by_record, 1)},
        }

    def strengths(self) -> Columns:
        """A row for each strength."""
        return {
            "base_shear": self.base_shear,
            "share": self.share,
            "period_s": self.period_s,
            "drift_max": self.drift.max(axis=1),
            "worst_flr": self.drift.argmax(axis=1) + 1,
            "damage": objects(DAMAGE_LEVELS)[self.level],
            "best": (np.arange(len(self.share)) == self.best).astype(int),
            "energy_err": self.energy_error,
        }


def storey_drift(settings: StrengthSettings, notices: Notices, progress: Progress = silent) -> StoreyDrift:
    """Shakes the building at every strength, and chooses the strength that fits the observed damage."""
    records = [read_record(settings, notices)]
    if settings.record_2 is not None or settings.record_2_column:
        source = settings.record if settings.record_2 is None else settings.record_2
        second = settings.to(RecordFile, record=source, record_column=settings.record_2_column)
        records.append(read_record(second, notices))
    building, base_shear = settings.building(), _base_shear(settings)
    share = _shares(settings, len(base_shear), notices)
    _check_records(records, settings, notices)
    _state_choices(building, notices)
    drifts, errors = [], []
    for at, record in enumerate(records):
        part = portion(progress, at / len(records), (at + 1) / len(records))
        ground = record.acceleration_ms2 * settings.record_scale
        drift, response = building.shake(ground, record.dt, base_shear, part)
        drifts.append(drift)
        errors.append(response.energy_error)
    largest, error = np.max(drifts, axis=(0, 2)), np.max(errors, axis=0)
    if error.max() > ENERGY_TOLERANCE:
        notices.warn(f"The energy balance is out by {error.max():.1%}, so the drifts are in doubt.")
    if (largest > DOUBTFUL_DRIFT).any():
        notices.warn(
            f"Base shears up to {base_shear[largest > DOUBTFUL_DRIFT].max():g} drift by more than "
            f"{DOUBTFUL_DRIFT} rad. Read that as collapse, which the model does not follow."
        )
    best = _choose(largest, base_shear, share, settings, notices)
    return StoreyDrift(
        settings, records, base_shear, share, response.period, np.array(drifts), error, best, notices
    )


def _numbers(name: str, value: str | float | Sequence[float]) -> np.ndarray:
    """Commas separate the numbers, unless they can only be decimal marks, as in '0,2; 0,3'."""
    words: object = value
    if isinstance(value, str):
        written = value.strip().strip("[]()").replace("%", "")
        pieces = re.split(r"\s*;\s*|,?\s+", written)
        decimal = "." not in written and all(piece.count(",") < 2 for piece in pieces)
        if decimal and (len(pieces) > 1 or written.startswith("0,")):
            words = [piece.replace(",", ".") for piece in pieces if piece]
        else:
            words = [word for word in re.split(r"[;,\s]+", written) if word]
    try:
        values = np.array(words, float).ravel()
    except ValueError:
        values = np.array([])
    if not (len(values) and np.isfinite(values).all()):
        raise InputError(f"{name} cannot be read: '{value}'. Write numbers such as '0.2; 0.35; 0.5'.")
    return values


def _base_shear(settings: StrengthSettings) -> np.ndarray:
    values = _numbers("`BASE_SHEAR`", settings.base_shear)
    low, high = BASE_SHEAR_RANGE
    outside = (values < low) | (values > high)
    if outside.any() or "%" in str(settings.base_shear):
        raise InputError(
            f"`BASE_SHEAR` holds {values[outside.argmax()]:g}. Give the yield strength divided by the weight, "
            f"from {low} to "
            f"{high:g}: 30% is 0.3."
        )
    if len(values) > MOST_STRENGTHS or len(set(values)) < len(values):
        raise InputError(
            f"`BASE_SHEAR` takes up to {MOST_STRENGTHS} strengths, each once. Merge or drop some."
        )
    return values


def _shares(settings: StrengthSettings, strengths: int, notices: Notices) -> np.ndarray:
    if settings.shares is None:
        if strengths > 1:
            notices.assume("With no `SHARES`, every strength is equally common.")
        return np.full(strengths, 1 / strengths)
    shares = _numbers("`SHARES`", settings.shares)
    if len(shares) != strengths:
        raise InputError(
            f"`SHARES` holds {count(len(shares), 'number')} and `BASE_SHEAR` {strengths}. Give one share for "
            "each strength."
        )
    # Shares that were read from a figure do not add up exactly.
    if shares.min() < 0 or not any(abs(shares.sum() / total - 1) < 0.03 for total in (1, 100)):
        raise InputError(
            f"`SHARES` add up to {shares.sum():g}. They must be 0 or more and add up to 1 or 100."
        )
    return shares / shares.sum()


def _check_records(records: Sequence[Record], settings: StrengthSettings, notices: Notices) -> None:
    if settings.record_scale != 1:
        if max(record.pga_g for record in records) * settings.record_scale > HIGHEST_G:
            raise InputError(
                f"`RECORD_SCALE` {settings.record_scale:g} takes PGA above {HIGHEST_G:g} g. Lower it."
            )
        notices.assume(f"The records were multiplied by {settings.record_scale:g} (`RECORD_SCALE`).")
    if len(records) == 1:
        notices.assume(
            "One horizontal direction was run. The paper takes the larger drift of two (`RECORD_2`)."
        )
    elif np.array_equal(records[0].acceleration_ms2, records[1].acceleration_ms2):
        notices.warn("The two records are the same. Give the other horizontal component as `RECORD_2`.")


def _state_choices(building: ShearBuilding, notices: Notices) -> None:
    """What the paper leaves open."""
    for assumption in (
        f"Floors have equal mass, and stories are {building.storey_height_m:g} m high (`STOREY_HEIGHT`).",
        "Story strength follows the Ai distribution of the Japanese building code, with a design period of "
        f"0.02 s per meter. Every story yields at {building.yield_drift:g} rad (`YIELD_DRIFT`; the paper's is 0.01), "
        "so stiffness follows strength.",
        f"A story cracks at {building.crack_strength:.3g} of its strength (`CRACK_STRENGTH`). Its secant stiffness "
        f"at yield is {building.yield_stiffness:g} of the initial one (`YIELD_STIFFNESS`), and its stiffness after "
        f"yield {building.hardening:g} of it (`HARDENING`).",
        "Loops aim at the earlier peak, and unload at the initial stiffness times (peak / cracking "
        f"drift)^−{building.degradation:g} (`DEGRADATION`). There is no pinching, loss of strength or P-delta.",
        f"Every mode of the undamaged building has {building.damping:g} of critical damping (`DAMPING`), and the "
        "damping stays so as it cracks.",
        "The base is fixed, each direction acts alone, and the building does not twist.",
        "The model has the building's own stories, where the paper takes the nearest of 3, 6, 9 and 12.",
    ):
        notices.assume(assumption)
    low, high = MODELLED_STOREYS
    if not low <= building.storeys <= high:
        notices.warn(f"The paper's models are for concrete buildings of {low} to {high} stories.")


def _choose(
    largest: np.ndarray,
    base_shear: np.ndarray,
    share: np.ndarray,
    settings: StrengthSettings,
    notices: Notices,
) -> int:
    observed = settings.observed_damage
    most_common = np.flatnonzero(share == share.max())
    best = nishino.best_models(largest, share, observed - 1) if observed else most_common
    if not len(best):
        found = "; ".join(f"{strength:g} gives {drift:.3g}" for strength, drift in zip(base_shear, largest))
        raise InputError(
            f"No strength gives the observed damage, {settings.label('observed_damage').lower()}. "
            f"Largest drifts in rad: {found}. Add strengths to `BASE_SHEAR`, or check the record and "
            "`OBSERVED_DAMAGE`."
        )
    chosen = int(best[largest[best].argmax()])
    if len(best) > 1:
        notices.warn(
            f"{len(best)} strengths tie for the largest share. Of these, {base_shear[chosen]:g} drifts most and "
            "was taken. `SHARES` can settle it."
        )
    elif not observed and len(share) > 1:
        notices.assume(
            f"With no `OBSERVED_DAMAGE`, the most common strength was chosen: {base_shear[chosen]:g}."
        )
    return chosen
