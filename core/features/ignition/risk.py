"""The main job: from shaking, tracts and buildings to ignition probabilities."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from quakefire.core.base.notices import SERIOUS, Notices, count
from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.base.table import Columns, objects
from quakefire.core.features.ignition.exposure import Exposure
from quakefire.core.features.ignition.forecast import Forecast, forecast_of, mean_by_tract
from quakefire.core.features.ignition.inventory import add_inventory
from quakefire.core.features.ignition.places import TractPlaces, add_places
from quakefire.core.features.ignition.scatter import scattered
from quakefire.core.features.ignition.settings import (
    BuildingSettings,
    IgnitionSettings,
    InventorySettings,
    TractSettings,
)
from quakefire.core.inputs import coefficients, uncertainty
from quakefire.core.inputs.buildings.reader import Stock, read_stock
from quakefire.core.inputs.names import COUNTS
from quakefire.core.inputs.readings import state_other_readings
from quakefire.core.inputs.shaking import reader as shaking_job
from quakefire.core.inputs.shaking.reader import Shaking
from quakefire.core.inputs.tracts.reader import READER_FLAGS, Tracts, read_tracts
from quakefire.core.models import khorasani
from quakefire.core.models.event_factor import FITTED_SHAPE, Uncertainty
from quakefire.core.models.kelly_tell import PUBLISHED, CountFit
from quakefire.core.models.khorasani import Fit

EXPECTED = ("exp_w", "exp_mh", "exp_nc")
# The flags of a tract that bear on its buildings' probabilities.
INHERITED = (
    *shaking_job.FLAGS[1:],
    "no_population",
    "no_residents",
    "partly_covered",
    "beyond_data",
    "no_stock",
)


@dataclass
class IgnitionRisk:
    """Everything that the main job found."""

    tracts: Tracts
    buildings: Columns | None
    shaking: Shaking
    fit: Fit
    notices: Notices
    count_fit: CountFit
    doubt: Uncertainty
    places: TractPlaces

    @property
    def expected(self) -> float:
        return expected_total(self.tracts)

    def forecast(self) -> Forecast:
        return forecast_of(self.tracts, self.doubt)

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
    fit = settings.tract_fit(notices)
    tracts, stock = _ignited(settings, shaking, fit, notices, progress)

    def rerun(other: IgnitionSettings) -> float:
        return expected_total(_ignited(other, shaking, fit, Notices(), silent)[0])

    state_other_readings(settings, notices, expected_total(tracts), rerun, "expected fires")
    doubt = _add_range(tracts, fit, settings, shaking, notices)
    columns = _building_columns(stock, tracts, fit, doubt, notices) if stock else None
    places = add_places(settings, tracts, stock.table if stock else None, columns, notices)
    # The count model serves only the report's comparison.
    count_fit = coefficients.read(settings.coefficients).counts or PUBLISHED
    return IgnitionRisk(tracts, columns, shaking, fit, notices, count_fit, doubt, places)


def tract_inventory(settings: InventorySettings, notices: Notices, progress: Progress = silent) -> Tracts:
    tracts = read_tracts(settings.tracts, settings.tract_id, notices, settings.area)
    _add_stock(tracts, settings, notices, progress)
    return tracts


def tract_ignition(
    settings: TractSettings, shaking: Shaking, notices: Notices, progress: Progress = silent
) -> Tracts:
    """On the inventory step's fields. Without them, or with stock fields named, it takes that step too."""
    fit, table = settings.tract_fit(notices), settings.tracts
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
    _add_range(tracts, fit, settings, shaking, notices)
    return tracts


def building_ignition(settings: BuildingSettings, notices: Notices, progress: Progress = silent) -> Columns:
    """The building fields, from tracts that are a result."""
    fit = coefficients.tract_fit(settings.coefficients, notices)
    tracts = read_tracts(settings.tracts, None, notices)
    tracts.values("p_ig_tr")  # fails early where they are none
    doubt = uncertainty.read_uncertainty(tracts.table, Notices())
    stock = read_stock(settings.buildings, tracts, settings, notices, progress)
    return _building_columns(stock, tracts, fit, doubt, notices)


def _ignited(
    settings: IgnitionSettings, shaking: Shaking, fit: Fit, notices: Notices, progress: Progress
) -> tuple[Tracts, Stock | None]:
    tracts = read_tracts(settings.tracts, settings.tract_id, notices, settings.area)
    tracts.flags.keep(*READER_FLAGS)
    _add_shaking(tracts, shaking, notices, portion(progress, 0, 0.5))
    stock = _add_stock(tracts, settings, notices, portion(progress, 0.5, 0.95))
    _add_ignition(tracts, fit, notices)
    return tracts, stock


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
    unexplained = ~np.isnan(exposure.pga_g) & ~tracts.any(tracts.flags["no_residents"])
    tracts.flag("no_population", np.isnan(probability) & unexplained)
    notices.info(f"Ignition model: {fit.name}.")
    _flag_limits(tracts, exposure, expected.sum(axis=1), fit, notices)


def _flag_limits(
    tracts: Tracts, exposure: Exposure, expected: np.ndarray, fit: Fit, notices: Notices
) -> None:
    inputs = (exposure.pga_g, exposure.people_per_km2, exposure.floor_kft2)
    over = (np.column_stack(inputs) > fit.data_limits) & (expected > 0)[:, None]
    pga, density, floor = fit.data_limits
    limits = np.array([f"{pga:.3g} g", f"{density:,.0f} people/km²", f"{floor:,.0f} thousand ft²"])
    held, total = np.array(fit.held), np.nansum(expected)

    def tell(rows: np.ndarray, problem: str, more: str = "", weight: float = 1.0) -> None:
        if rows.any():
            fires = expected[rows].sum()
            tracts.flag("beyond_data", rows)
            notices.warn(
                f"{tracts.naming(rows)} {problem} (flag beyond_data). They account for {fires:.3g} of the "
                f"{total:.3g} expected fires{more}.",
                weight * min(fires / total, SERIOUS),
                tracts.at(rows),
            )

    stopped, free = (over & held).any(axis=1), (over & ~held).any(axis=1)
    if stopped.any():
        printed = exposure.expected(fit.holding(khorasani.AS_PRINTED))[stopped].sum()
        passed = " or ".join(limits[over.any(axis=0) & held])
        problem = f"beyond the model's data, over {passed}, and held at that limit by `BEYOND_DATA`"
        tell(stopped, problem, f", and would have {printed:.3g} without it")
    passed = " or ".join(limits[over.any(axis=0) & ~held])
    tell(free, f"beyond the model's data, over {passed}, which `BEYOND_DATA` can hold at that limit")
    below = khorasani.below_data(*inputs, fit) & (expected > 0)
    # Eq. 3 is nearly flat in small densities and floor areas, so these matter less.
    tell(
        below,
        "with fewer people or less floor area than any in which such shaking has started a fire",
        "",
        0.1,
    )


def _add_range(
    tracts: Tracts, fit: Fit, settings: uncertainty.RangeSettings, shaking: Shaking, notices: Notices
) -> Uncertainty:
    sigma, mean, scatter = settings.scenario_sigma, tracts.added["exp_ign"], 0.0
    if sigma is None:
        sigma = uncertainty.scenario_sigma(shaking, tracts.table)
    if sigma:
        by_tract, scatter = scattered(tracts, Exposure.of(tracts), fit, sigma)
        mean = tracts.divide(by_tract)
        notices.assume(
            f"Real shaking strays from this scenario's median with a sigma of {sigma:g} (`SCENARIO_SIGMA`). With PGA "
            f"held at {fit.data_limits[0]:g} g, that brings {np.nansum(mean):.3g} fires on average (exp_mean), against "
            f"{expected_total(tracts):.3g} at the median (exp_ign). The range is about that average."
        )
    model = "" if fit == khorasani.CALIFORNIA else fit.name or "unnamed"
    doubt = Uncertainty(settings.event_shape or FITTED_SHAPE, scatter, model)
    uncertainty.state(doubt, notices)
    tracts.added.update(uncertainty.sigma_column(sigma, tracts.table))
    tracts.added.update(uncertainty.carried(doubt, tracts.table, "exp_ign", mean))
    return doubt


def _building_columns(
    buildings: Stock, tracts: Tracts, fit: Fit, doubt: Uncertainty, notices: Notices
) -> Columns:
    def of_tract(values: np.ndarray, otherwise: object) -> np.ndarray:
        return np.append(values, np.array([otherwise], values.dtype))[buildings.tract]

    def of_type(by_type: np.ndarray) -> np.ndarray:
        return np.vstack([by_type, np.full(3, np.nan)])[buildings.tract, buildings.kind] * buildings.weight

    # From the expected ignitions rather than from p_ig_tr, which rounds to 1 under strong shaking.
    counts = np.column_stack([tracts.total(tracts.values(name)) for name in COUNTS])
    expected = np.column_stack([tracts.total(tracts.values(name)) for name in EXPECTED])
    p_tract = tracts.mean(tracts.values("p_ig_tr"))
    with np.errstate(invalid="ignore", divide="ignore"):
        share = np.array(fit.type_factors) / (counts @ np.array(fit.type_factors))[:, None]
        by_type = np.where(counts > 0, expected / counts, expected.sum(axis=1)[:, None] * share)
        p_building = p_mean = of_type(np.minimum(by_type, p_tract[:, None]))
        if doubt.scenario:
            p_mean = of_type(np.minimum(mean_by_tract(tracts)[:, None] * share, 1))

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
        "bldg_class": objects([*khorasani.CLASSES, None])[
            np.where(buildings.read.is_building, buildings.kind, -1)
        ],
        "pga_g": of_tract(tracts.mean(tracts.values("pga_g")), np.nan),
        "p_ig_tr": of_tract(p_tract, np.nan),
        "p_ig_bldg": p_building,
        **uncertainty.carried(doubt, buildings.table, "p_ig_bldg", p_mean),
        "flags": flags.column(),
    }
