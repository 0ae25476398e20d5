"""The main job: from shaking, tracts and buildings to ignition probabilities."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from quakefire.core.inputs import coefficients
from quakefire.core.inputs import shaking as shaking_job
from quakefire.core.inputs.buildings import Stock, read_stock
from quakefire.core.inputs.names import COUNTS
from quakefire.core.inputs.readings import state_other_readings
from quakefire.core.inputs.shaking import Shaking
from quakefire.core.inputs.tracts import READER_FLAGS, Tracts, read_tracts
from quakefire.core.jobs.ignition.inventory import add_inventory
from quakefire.core.jobs.ignition.settings import (
    BuildingSettings,
    IgnitionSettings,
    InventorySettings,
    TractSettings,
)
from quakefire.core.models import khorasani
from quakefire.core.models.kelly_tell import PUBLISHED, CountFit
from quakefire.core.models.khorasani import Fit
from quakefire.core.notices import Notices, count
from quakefire.core.progress import Progress, portion, silent
from quakefire.core.table import Columns, objects

EXPECTED = ("exp_w", "exp_mh", "exp_nc")
# The flags of a tract that bear on its buildings' probabilities.
INHERITED = (*shaking_job.FLAGS[1:], "no_population", "partly_covered", "beyond_data", "no_stock")


@dataclass(frozen=True)
class Exposure:
    """What the ignition models need, by tract."""

    pga_g: np.ndarray
    people_per_km2: np.ndarray
    floor_kft2: np.ndarray
    counts: np.ndarray  # (tracts, 3)

    @classmethod
    def of(cls, tracts: Tracts) -> Exposure:
        """From the fields of a result, or of the job under way."""
        return cls(
            tracts.mean(tracts.values("pga_g")),
            tracts.mean(tracts.values("pop_km2")),
            tracts.total(tracts.values("floor_kft2")),
            np.column_stack([tracts.total(tracts.values(name)) for name in COUNTS]),
        )

    def log_none(self, fit: Fit) -> np.ndarray:
        return khorasani.log_no_ignition(self.pga_g, self.people_per_km2, self.floor_kft2, fit)

    def expected(self, fit: Fit) -> np.ndarray:
        """(tracts, 3): ignitions by building type."""
        return khorasani.expected_ignitions(self.log_none(fit), self.counts, fit)


@dataclass
class IgnitionRisk:
    """Everything that the main job found."""

    tracts: Tracts
    buildings: Columns | None
    shaking: Shaking
    fit: Fit
    notices: Notices
    count_fit: CountFit

    @property
    def expected(self) -> float:
        return expected_total(self.tracts)

    def expected_at_scale(self, scale: float) -> float:
        """The total if PGA_SCALE had been this."""
        exposure = Exposure.of(self.tracts)
        pga = exposure.pga_g / self.tracts.mean(self.tracts.values("pga_scale")) * scale
        return float(np.nansum(replace(exposure, pga_g=pga).expected(self.fit)))


def expected_total(tracts: Tracts) -> float:
    return float(np.nansum(tracts.values("exp_ign")))


def ignition_risk(
    settings: IgnitionSettings, shaking: Shaking, notices: Notices, progress: Progress = silent
) -> IgnitionRisk:
    risk = _risk(settings, shaking, notices, progress)
    state_other_readings(
        settings,
        notices,
        risk.expected,
        lambda other: _risk(other, shaking, Notices()).expected,
        "expected fires",
    )
    return risk


def _risk(
    settings: IgnitionSettings, shaking: Shaking, notices: Notices, progress: Progress = silent
) -> IgnitionRisk:
    fit = coefficients.tract_fit(settings.coefficients, notices)
    tracts = read_tracts(settings.tracts, settings.tract_id, notices, settings.area)
    tracts.flags.keep(*READER_FLAGS)
    _add_shaking(tracts, shaking, notices, portion(progress, 0, 0.5))
    stock = _add_stock(tracts, settings, notices, portion(progress, 0.5, 0.95))
    _add_ignition(tracts, fit, notices)
    columns = _building_columns(stock, tracts, fit, notices) if stock else None
    # The count model serves only the report's comparison.
    count_fit = coefficients.read(settings.coefficients).counts or PUBLISHED
    return IgnitionRisk(tracts, columns, shaking, fit, notices, count_fit)


def tract_inventory(settings: InventorySettings, notices: Notices, progress: Progress = silent) -> Tracts:
    tracts = read_tracts(settings.tracts, settings.tract_id, notices, settings.area)
    _add_stock(tracts, settings, notices, progress)
    return tracts


def tract_ignition(
    settings: TractSettings, shaking: Shaking, notices: Notices, progress: Progress = silent
) -> Tracts:
    """On the inventory step's fields. Without them, or with stock fields named, it takes that step too."""
    fit, table = coefficients.tract_fit(settings.coefficients, notices), settings.tracts
    tracts, inventory = read_tracts(table, settings.tract_id, notices), settings.to(InventorySettings)
    _add_shaking(tracts, shaking, notices, progress)
    if inventory != InventorySettings(tracts=table, tract_id=settings.tract_id) or not table.named(
        "stock_src"
    ):
        add_inventory(tracts, None, inventory, notices)
    else:
        for name in ("pop_km2", "floor_kft2", *COUNTS):
            negative = tracts.values(name) < 0
            if negative.any():
                raise table.error(name, negative, "it is negative. Run 'Tract inventory' again.")
    _add_ignition(tracts, fit, notices)
    return tracts


def building_ignition(settings: BuildingSettings, notices: Notices, progress: Progress = silent) -> Columns:
    """The building fields, from tracts that are a result."""
    fit, tracts = (
        coefficients.tract_fit(settings.coefficients, notices),
        read_tracts(settings.tracts, None, notices),
    )
    tracts.values("p_ig_tr")  # fails early where they are none
    return _building_columns(
        read_stock(settings.buildings, tracts, settings, notices, progress), tracts, fit, notices
    )


def _add_stock(
    tracts: Tracts, settings: InventorySettings, notices: Notices, progress: Progress
) -> Stock | None:
    stock = (
        None
        if settings.buildings is None
        else read_stock(settings.buildings, tracts, settings, notices, progress)
    )
    add_inventory(tracts, stock, settings, notices)
    return stock


def _add_shaking(tracts: Tracts, shaking: Shaking, notices: Notices, progress: Progress) -> None:
    parts = shaking_job.shaking_at(tracts.table, tracts.shapes, shaking, notices, progress)
    by_tract = {
        "pga_g": tracts.mean(parts["pga_g"], parts["pga_cover"]),
        "pga_scale": tracts.mean(parts["pga_scale"]),
        "pga_cover": np.round(tracts.mean(parts["pga_cover"]), 6),
    }
    columns = {name: values[tracts.tract] for name, values in by_tract.items()}
    tracts.added.update(columns)
    # A PGA field cannot tell why it is NULL, so an earlier step's reason is kept.
    outside = tracts.flags["outside_map"] & np.isnan(columns["pga_g"]) & (shaking.shakemap is None)
    tracts.flags.drop(*shaking_job.FLAGS)
    tracts.flags.add("outside_map", outside)
    shaking_job.flag_shaking(tracts.flags, columns, tracts.table, shaking, notices)


def _add_ignition(tracts: Tracts, fit: Fit, notices: Notices) -> None:
    exposure = Exposure.of(tracts)
    probability, expected = 0 - np.expm1(exposure.log_none(fit)), exposure.expected(fit)
    tracts.added["p_ig_tr"] = probability[tracts.tract]
    tracts.added["exp_ign"] = tracts.divide(expected.sum(axis=1))
    tracts.added.update({name: tracts.divide(column) for name, column in zip(EXPECTED, expected.T)})

    tracts.flags.drop("beyond_data", "no_stock")
    tracts.flag("no_stock", exposure.counts.sum(axis=1) == 0)
    tracts.flag("no_population", np.isnan(expected[:, 0]) & ~np.isnan(exposure.pga_g))
    inputs = np.column_stack([exposure.pga_g, exposure.people_per_km2, exposure.floor_kft2])
    beyond = (inputs > fit.data_limits).any(axis=1) & (probability > 0)
    tracts.flag("beyond_data", beyond)
    notices.info(f"Ignition model: {fit.name}.")
    if beyond.any():
        pga, density, floor = fit.data_limits
        notices.warn(
            f"{tracts.naming(beyond)} beyond the data that the model was fitted on ({pga:g} g, {density:,.0f} "
            f"people/km², {floor:,.0f} thousand ft²) account for {np.nansum(expected[beyond]):.3g} of the "
            f"{np.nansum(expected):.3g} expected ignitions (flag beyond_data)."
        )


def _building_columns(buildings: Stock, tracts: Tracts, fit: Fit, notices: Notices) -> Columns:
    def of_tract(values: np.ndarray, otherwise: object) -> np.ndarray:
        return np.append(values, np.array([otherwise], values.dtype))[buildings.tract]

    # From the expected ignitions rather than from p_ig_tr, which rounds to 1 under strong shaking.
    counts = np.column_stack([tracts.total(tracts.values(name)) for name in COUNTS])
    expected = np.column_stack([tracts.total(tracts.values(name)) for name in EXPECTED])
    with np.errstate(invalid="ignore", divide="ignore"):
        common = expected.sum(axis=1) / (counts @ np.array(fit.type_factors))
        by_type = np.where(counts > 0, expected / counts, np.minimum(np.outer(common, fit.type_factors), 1))
    p_building = np.vstack([by_type, np.full(3, np.nan)])[buildings.tract, buildings.kind]
    p_building = p_building * buildings.weight

    flags = buildings.flags
    for name in INHERITED:
        flags.add(name, of_tract(tracts.any(tracts.flags[name]), False))
    if flags["no_stock"].any():
        notices.warn(
            f"{count(flags['no_stock'].sum(), 'building')} in tracts whose stock is given as zero, so unknown "
            f"({buildings.table.where(flags['no_stock'])}). Correct the tracts' counts."
        )
    return {
        "tract_id": of_tract(tracts.ids, None),
        "bldg_class": np.where(buildings.read.is_building, objects(khorasani.CLASSES)[buildings.kind], None),
        "pga_g": of_tract(tracts.mean(tracts.values("pga_g")), np.nan),
        "p_ig_tr": of_tract(tracts.mean(tracts.values("p_ig_tr")), np.nan),
        "p_ig_bldg": p_building,
        "flags": flags.column(),
    }
