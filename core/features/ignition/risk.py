"""The main job: from shaking, tracts and buildings to ignition probabilities."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from quakefire.core.base.notices import SERIOUS, Notices
from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.base.table import Columns
from quakefire.core.features.ignition.buildings import EXPECTED, building_columns
from quakefire.core.features.ignition.exposure import STOCK, Exposure, stored_exposure
from quakefire.core.features.ignition.fire_model import FireModel
from quakefire.core.features.ignition.forecast import OUTSIDE_CALIFORNIA, Forecast, forecast_of, tract_model
from quakefire.core.features.ignition.inventory import Inventory, take_inventory
from quakefire.core.features.ignition.places import TractPlaces, locate_tracts
from quakefire.core.features.ignition.scatter import scattered
from quakefire.core.features.ignition.settings import (
    BuildingSettings,
    IgnitionSettings,
    InventorySettings,
    TractSettings,
)
from quakefire.core.inputs import coefficients
from quakefire.core.inputs.buildings.reader import read_stock
from quakefire.core.inputs.buildings.record import BuildingStock
from quakefire.core.inputs.earthquake import Earthquake, earthquake_of
from quakefire.core.inputs.readings import state_other_readings
from quakefire.core.inputs.shaking import reader as shaking_job
from quakefire.core.inputs.shaking.reader import Shaking
from quakefire.core.inputs.tracts.reader import READER_FLAGS, Tracts, read_tracts
from quakefire.core.inputs.tracts.stored import is_result
from quakefire.core.inputs.uncertainty import (
    EventShape,
    scenario_sigma,
    sigma_column,
    state_uncertainty,
    uncertainty_fields,
)
from quakefire.core.models import khorasani
from quakefire.core.models.event_factor import Uncertainty
from quakefire.core.models.kelly_tell import PUBLISHED, CountFit
from quakefire.core.models.khorasani import Fit


@dataclass(frozen=True)
class TractShaking:
    """The mean shaking over each tract."""

    pga_g: np.ndarray
    scale: np.ndarray  # by which the map's PGA was multiplied
    cover: np.ndarray  # the share of the tract that lies on the map

    def fields(self, tracts: Tracts) -> Columns:
        """Returns the shaking by feature."""
        by_tract = {"pga_g": self.pga_g, "pga_scale": self.scale, "pga_cover": self.cover}
        return {name: values[tracts.tract] for name, values in by_tract.items()}


@dataclass(frozen=True)
class TractFires:
    """What the ignition model gives for each tract. NaN is unknown."""

    probability: np.ndarray  # of at least one fire
    by_type: np.ndarray  # (tracts, 3): the expected fires

    @property
    def expected(self) -> np.ndarray:
        """The expected fires of each tract."""
        return self.by_type.sum(axis=1)

    def fields(self, tracts: Tracts) -> Columns:
        """Returns the result by feature. The features of one tract share its fires by area."""
        return {
            "p_ig_tr": self.probability[tracts.tract],
            "exp_ign": tracts.divide(self.expected),
            **{name: tracts.divide(column) for name, column in zip(EXPECTED, self.by_type.T)},
        }


@dataclass(frozen=True)
class TractResult:
    """Tracts with their fires. `tracts` reads just as the layer written from `columns` would."""

    tracts: Tracts
    columns: Columns  # the fields to add to the input's features
    exposure: Exposure
    model: FireModel  # by tract
    earthquake: Earthquake

    @property
    def expected(self) -> float:
        """The expected fires of all tracts that have a result, at the shaking as mapped."""
        return float(np.nansum(self.columns["exp_ign"]))

    @property
    def uncertainty(self) -> Uncertainty:
        """What the range allows for."""
        return self.model.uncertainty

    @property
    def cautions(self) -> list[str]:
        """Sentences that belong on the first screen of any report of this result."""
        return [OUTSIDE_CALIFORNIA] if self.uncertainty.outside_california else []

    def forecast(self) -> Forecast:
        """Returns the figures of the headline."""
        return forecast_of(self.tracts, self.model)


@dataclass(frozen=True)
class IgnitionRisk(TractResult):
    """Everything that 'Ignition risk' found."""

    buildings: Columns | None  # the fields to add to the buildings, if any were given
    shaking: Shaking
    fit: Fit
    notices: Notices
    count_fit: CountFit  # serves only the report's comparison of models
    places: TractPlaces

    def expected_at_scale(self, scale: float) -> float:
        """Returns the expected fires if PGA_SCALE had been this."""
        pga = self.exposure.pga_g / self.tracts.mean(self.columns["pga_scale"]) * scale
        return float(np.nansum(replace(self.exposure, pga_g=pga).expected(self.fit)))


def ignition_risk(
    settings: IgnitionSettings, shaking: Shaking, notices: Notices, progress: Progress = silent
) -> IgnitionRisk:
    """Returns the fires to expect in every tract and building: shaking, then stock, then Eq. 3, 7 and 8."""
    fit, sigma = _shaking_model(settings, shaking, notices)
    tracts = read_tracts(settings.tracts, settings.tract_id, notices, settings.area)
    tracts.flags.keep(*READER_FLAGS)
    shaken = _tract_shaking(tracts, shaking, notices, portion(progress, 0, 0.5))
    buildings = _read_buildings(tracts, settings, notices, portion(progress, 0.5, 0.95))
    inventory = take_inventory(tracts, buildings, settings, notices)
    exposure = inventory.under(shaken.pga_g)
    fires = _tract_fires(tracts, exposure, fit, notices)

    def expected_with(other: IgnitionSettings) -> float:
        return float(np.nansum(tract_inventory(other, Notices()).under(shaken.pga_g).expected(fit)))

    state_other_readings(settings, notices, float(np.nansum(fires.expected)), expected_with, "expected fires")
    uncertainty, range_fields = _range_fields(tracts, exposure, fires, fit, sigma, settings, notices)
    earthquake = earthquake_of(shaking, tracts.table)
    fields = {**shaken.fields(tracts), **inventory.fields(), **fires.fields(tracts), **range_fields}
    fields.update(earthquake.fields(tracts.table))
    result = tracts.with_fields(fields)
    by_size = bool(settings.share_by)
    by_building = building_columns(buildings, result, fit, by_size, notices) if buildings else None
    places, place_field = locate_tracts(settings, tracts, notices)
    if buildings and by_building:
        by_building.update(places.around.point_columns(buildings.table.shapes))
    return IgnitionRisk(
        tracts=result.with_fields(place_field),
        columns=tracts.columns({**fields, **place_field}),
        exposure=exposure,
        model=tract_model(result, uncertainty, notices),
        earthquake=earthquake,
        buildings=by_building,
        shaking=shaking,
        fit=fit,
        notices=notices,
        count_fit=coefficients.read(settings.coefficients).counts or PUBLISHED,
        places=places,
    )


def tract_inventory(settings: InventorySettings, notices: Notices, progress: Progress = silent) -> Inventory:
    """Returns the density and building stock of each tract."""
    tracts = read_tracts(settings.tracts, settings.tract_id, notices, settings.area)
    return take_inventory(tracts, _read_buildings(tracts, settings, notices, progress), settings, notices)


def tract_ignition(
    settings: TractSettings, shaking: Shaking, notices: Notices, progress: Progress = silent
) -> TractResult:
    """Returns the fires of each tract. It takes an inventory first if there is none, or if stock fields are named."""
    fit, sigma = _shaking_model(settings, shaking, notices)
    table = settings.tracts
    tracts = read_tracts(table, settings.tract_id, notices)
    shaken = _tract_shaking(tracts, shaking, notices, progress)
    fields = shaken.fields(tracts)
    stock_settings = settings.to(InventorySettings)
    if is_result(table) and stock_settings == InventorySettings(tracts=table, tract_id=settings.tract_id):
        for name in STOCK:
            negative = tracts.values(name) < 0
            if negative.any():
                raise table.error(name, negative, "it is negative. Run 'Tract inventory' again.")
        exposure = stored_exposure(tracts, shaken.pga_g)
    else:
        inventory = take_inventory(tracts, None, stock_settings, notices)
        exposure = inventory.under(shaken.pga_g)
        fields.update(inventory.fields())
    fires = _tract_fires(tracts, exposure, fit, notices)
    uncertainty, range_fields = _range_fields(tracts, exposure, fires, fit, sigma, settings, notices)
    earthquake = earthquake_of(shaking, tracts.table)
    fields.update({**fires.fields(tracts), **range_fields, **earthquake.fields(table)})
    result = tracts.with_fields(fields)
    model = tract_model(result, uncertainty, notices)
    return TractResult(result, tracts.columns(fields), exposure, model, earthquake)


def building_ignition(settings: BuildingSettings, notices: Notices, progress: Progress = silent) -> Columns:
    """Returns the fields to add to the buildings, from tracts that are an ignition result."""
    fit = coefficients.tract_fit(settings.coefficients, notices)
    tracts = read_tracts(settings.tracts, None, notices)
    tracts.values(
        "p_ig_tr"
    )  # raises InputError before the buildings are read, unless the tracts are a result
    buildings = read_stock(settings.buildings, tracts, settings, notices, progress)
    return building_columns(buildings, tracts, fit, bool(settings.share_by), notices)


def _read_buildings(
    tracts: Tracts, settings: InventorySettings, notices: Notices, progress: Progress
) -> BuildingStock | None:
    if settings.buildings is None:
        return None
    return read_stock(settings.buildings, tracts, settings, notices, progress)


def _tract_shaking(tracts: Tracts, shaking: Shaking, notices: Notices, progress: Progress) -> TractShaking:
    parts = shaking_job.shaking_at(tracts.table, tracts.shapes, shaking, notices, progress)
    shaken = TractShaking(
        pga_g=tracts.mean(parts["pga_g"], parts["pga_cover"]),
        scale=tracts.mean(parts["pga_scale"]),
        cover=np.round(tracts.mean(parts["pga_cover"]), 6),
    )
    columns = shaken.fields(tracts)
    # A PGA field cannot tell why it is NULL, so an earlier step's reason is kept.
    outside = tracts.flags["outside_map"] & np.isnan(columns["pga_g"]) & (shaking.shakemap is None)
    tracts.flags.drop(*shaking_job.FLAGS)
    tracts.flags.add("outside_map", outside)
    shaking_job.flag_shaking(tracts.flags, columns, tracts.table, shaking, notices)
    return shaken


def _tract_fires(tracts: Tracts, exposure: Exposure, fit: Fit, notices: Notices) -> TractFires:
    """Applies the ignition model, and flags the tracts to which it does not apply."""
    fires = TractFires(exposure.probability(fit), exposure.expected(fit))
    tracts.flags.drop("beyond_data", "no_stock")
    tracts.flag("no_stock", exposure.counts.sum(axis=1) == 0)
    unexplained = ~np.isnan(exposure.pga_g) & ~tracts.any(tracts.flags["no_residents"])
    tracts.flag("no_population", np.isnan(fires.probability) & unexplained)
    notices.info(f"Ignition model: {fit.name}.")
    _flag_limits(tracts, exposure, fires.expected, fit, notices)
    return fires


def _flag_limits(
    tracts: Tracts, exposure: Exposure, expected: np.ndarray, fit: Fit, notices: Notices
) -> None:
    inputs = (exposure.pga_g, exposure.people_per_km2, exposure.floor_kft2)
    over = (np.column_stack(inputs) > fit.data_limits) & (expected > 0)[:, None]
    pga, density, floor = fit.data_limits
    limits = np.array([f"{pga:.3g} g", f"{density:,.0f} people/km²", f"{floor:,.0f} thousand ft²"])
    held, total = np.array(fit.held), np.nansum(expected)
    powered = over[:, 0] & fit.grows_as_power
    over[:, 0] &= not fit.grows_as_power

    def tell(rows: np.ndarray, problem: str, more: str = "", weight: float = 1.0) -> None:
        if rows.any():
            fires = expected[rows].sum()
            tracts.flag("beyond_data", rows)
            notices.warn(
                f"The result has {tracts.naming(rows)} {problem} (flag beyond_data). They account for {fires:.3g} of "
                f"the {total:.3g} expected fires{more}.",
                weight * min(fires / total, SERIOUS),
                tracts.at(rows),
            )

    rule = f"where a scenario's fires grow as PGA to the power {khorasani.PGA_POWER:g} (`BEYOND_DATA`)"
    tell(powered, f"beyond the model's data, over {limits[0]}, {rule}")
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


def _shaking_model(
    settings: IgnitionSettings | TractSettings, shaking: Shaking, notices: Notices
) -> tuple[Fit, float]:
    """Returns the fit as it applies to this shaking, and the sigma of ln PGA, which is 0 for a real earthquake."""
    fit, marked = settings.tract_fit(notices), scenario_sigma(shaking, settings.tracts)
    sigma = marked if settings.scenario_sigma is None else settings.scenario_sigma
    return fit.for_scenarios() if marked or sigma else fit, sigma


def _range_fields(
    tracts: Tracts,
    exposure: Exposure,
    fires: TractFires,
    fit: Fit,
    sigma: float,
    settings: EventShape,
    notices: Notices,
) -> tuple[Uncertainty, Columns]:
    """Returns the uncertainty of the count, and the fields that carry it to later tools."""
    mean, scatter = fires.expected, 0.0
    if sigma:
        mean, scatter = scattered(tracts, exposure, fit, sigma)
        notices.assume(
            f"Real shaking strays from this scenario's median with a sigma of {sigma:g} (`SCENARIO_SIGMA`). That "
            f"brings {np.nansum(mean):.3g} fires on average (exp_mean), against {np.nansum(fires.expected):.3g} at the "
            "median (exp_ign). The headline and the range are about that average."
        )
    model = "" if fit == khorasani.CALIFORNIA else fit.name or "unnamed"
    uncertainty = settings.applied_to(Uncertainty(scatter=scatter, model=model))
    state_uncertainty(uncertainty, notices)
    fields = uncertainty_fields(uncertainty, tracts.table, "exp_ign", tracts.divide(mean))
    return uncertainty, {**sigma_column(sigma, tracts.table), **fields}
