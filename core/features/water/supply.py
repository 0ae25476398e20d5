"""Each building's chance of hydrant water, and the stored water within its reach."""

from __future__ import annotations

from contextlib import ExitStack
from pathlib import Path

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.base.table import Table
from quakefire.core.base.values import probabilities
from quakefire.core.features.water import damage, epanet, neighborhood, network, sources
from quakefire.core.features.water.result import WaterSupply
from quakefire.core.features.water.settings import WaterSettings
from quakefire.core.inputs.places import read_places
from quakefire.core.inputs.shaking.reader import Shaking
from quakefire.core.models import hydrant_water
from quakefire.core.spatial import geodesy
from quakefire.core.spatial.shapes import LINE

_OWN_FLAGS = ("no_shaking", "no_main", "no_hydrant", "off_network")
_BLOCK_M = (
    100.0  # where no mains are given, each square of this size with a building holds as much main as another
)
_FARTHEST_JUNCTION_M = 1000.0


def water_supply(
    settings: WaterSettings, shaking: Shaking, notices: Notices, progress: Progress = silent
) -> WaterSupply:
    """The water at each building: by the hydrant curve, or by the hydraulic model where one is given."""
    table = settings.buildings
    flags = Flags.carried(table, _OWN_FLAGS, "building")
    all_lonlat = _building_places(table, flags, notices)
    placed = ~np.isnan(all_lonlat[:, 0])
    lonlat = all_lonlat[placed]

    def for_all(values: np.ndarray, otherwise: float = np.nan) -> np.ndarray:
        """From the buildings that have a place to all of them."""
        result = np.full(len(table), otherwise, values.dtype)
        result[placed] = values
        return result

    def warn(flag: str, rows: np.ndarray, problem: str) -> None:
        if rows.any():
            flags.add(flag, for_all(rows, False))
            notices.warn(
                f"'{table.name}' has {count(rows.sum(), 'building')} {problem} (flag {flag}).",
                at=(table, flags[flag]),
            )

    cisterns = (
        None if settings.cisterns is None else sources.read_cisterns(settings.cisterns, settings, notices)
    )
    stored_l = _stored_liters(cisterns, lonlat, settings, notices)
    has_hydrant = np.ones(len(lonlat), bool)
    if settings.hydrants is None:
        notices.assume("Every building has a hydrant within a hose lay, since no `HYDRANTS` were given.")
    else:
        has_hydrant = sources.has_hydrant(settings.hydrants, lonlat, settings.hose_lay, notices)

    placed_table = table.with_shapes(None).take(np.flatnonzero(placed))
    breaks_km, no_main, junctions = _damage(placed_table, lonlat, shaking, settings, notices, progress)
    p_water = hydrant_water.probability(breaks_km, settings.water_median, settings.water_beta)
    by_curve = np.ones(len(lonlat), bool)
    if junctions is not None:
        distance_m, junction = sources.nearest(junctions.lonlat[junctions.serves], lonlat)
        by_curve = distance_m > _FARTHEST_JUNCTION_M
        if by_curve.all():
            raise InputError(
                f"No building is within {_FARTHEST_JUNCTION_M:,.0f} m of a junction of `NETWORK`. Check `NETWORK_CRS`."
            )
        p_water = np.where(by_curve, p_water, junctions.p_water[junctions.serves][junction])
        problem = f"over {_FARTHEST_JUNCTION_M:,.0f} m from any junction of `NETWORK`. The hydrant curve is used there"
        warn("off_network", by_curve, problem)
    if by_curve.any():
        notices.assume(
            f"Half of the hydrants are dry at {settings.water_median:g} breaks per km (`WATER_MEDIAN`) within "
            f"{settings.neighborhood:,.0f} m (`NEIGHBORHOOD`), with a spread of {settings.water_beta:g} "
            "(`WATER_BETA`). The default curve is fitted to hydraulic models, and not to an earthquake."
        )
    p_water[~has_hydrant] = 0
    warn(
        "no_shaking",
        np.isnan(breaks_km),
        "outside the map of shaking or with no value for it. The damage there is unknown, and is in no total",
    )
    warn(
        "no_main",
        no_main,
        f"with no main of `PIPES` within {settings.neighborhood:,.0f} m. Mains of {settings.default_material} are "
        "assumed there; if the layer holds only the trunk mains, give the others too",
    )
    warn(
        "no_hydrant",
        ~has_hydrant,
        f"with no hydrant within {settings.hose_lay:,.0f} m (`HOSE_LAY`), and so with no chance of hydrant water. "
        "Check that `HYDRANTS` covers the whole area",
    )
    # A scenario's fires are its mean, as in every other headline.
    fires_field = table.named("p_ig_mean") or table.named("p_ig_bldg")
    return WaterSupply(
        settings=settings,
        shaking=shaking,
        lonlat=all_lonlat,
        breaks_km=for_all(breaks_km),
        p_water=for_all(p_water),
        stored_l=for_all(stored_l),
        flags=flags.column(),
        fires=probabilities(table, fires_field) if fires_field else None,
        cisterns=cisterns,
        junctions=junctions,
        around=read_places(settings, notices),
        notices=notices,
    )


def _building_places(table: Table, flags: Flags, notices: Notices) -> np.ndarray:
    """(buildings, 2) longitudes and latitudes, NaN where there is no geometry."""
    if table.shapes is None or not len(table.shapes.xy) or (table.shapes.dimension == LINE).any():
        raise InputError(
            f"'{table.name}' has no points or polygons. Give a layer of buildings, or a table with columns named "
            "longitude and latitude."
        )
    lonlat = geodesy.centres(table.shapes)
    flags.warn("no_geometry", np.isnan(lonlat[:, 0]), notices, "with no geometry, so their water is unknown")
    return lonlat


def _stored_liters(
    cisterns: sources.Cisterns | None, lonlat: np.ndarray, settings: WaterSettings, notices: Notices
) -> np.ndarray:
    if cisterns is None or settings.cisterns is None:
        notices.assume("There is no stored water, since no `CISTERNS` were given.")
        return np.zeros(len(lonlat))
    liters = sources.stored_liters(cisterns, lonlat, settings.hose_lay)
    if len(cisterns.liters) and not liters.any():
        distance_m, _ = sources.nearest(cisterns.lonlat, lonlat)
        sources.check_same_town(settings.cisterns.name, cisterns.lonlat, lonlat, distance_m)
    notices.assume(
        f"Every cistern is full and undamaged, and serves the buildings within {settings.hose_lay:,.0f} m in a "
        "straight line (`HOSE_LAY`)."
    )
    return liters


def _damage(
    buildings: Table,
    lonlat: np.ndarray,
    shaking: Shaking,
    settings: WaterSettings,
    notices: Notices,
    progress: Progress,
) -> tuple[np.ndarray, np.ndarray, network.Junctions | None]:
    """The breaks per km around each building, whether the given mains miss it, and the hydraulic result."""
    plane = geodesy.LocalPlane.around(lonlat)
    xy = plane.metres(lonlat)
    _, block, sharing = np.unique(
        neighborhood.cell_keys(xy, _BLOCK_M), return_inverse=True, return_counts=True
    )
    assumed = damage.Stretches.of_default_material(lonlat, 1 / sharing[block], settings)
    mains = None if settings.pipes is None else damage.read_mains(settings.pipes, plane, settings, notices)
    junctions = None
    with ExitStack() as stack:
        groups = [assumed] if mains is None else [assumed, mains]
        placed = None
        if settings.network:
            model = stack.enter_context(epanet.open_model(Path(settings.network)))
            placed = network.place_network(model, lonlat, mains, settings, notices)
            groups.append(placed.stretches)
        middle = 0.05 if placed else 0.8
        rates = damage.repair_rates(
            groups, buildings, shaking, settings, notices, portion(progress, 0, middle)
        )
        if placed:
            junctions = network.solve_network(
                placed, rates[-1], settings, notices, portion(progress, middle, 1)
            )

    breaks_km = np.full(len(xy), np.nan)
    if mains is None or settings.pipes is None:
        notices.assume(
            f"No `PIPES` were given, so the breaks per km are those of {settings.default_material} mains "
            "(`DEFAULT_MATERIAL`) that run wherever there are buildings."
        )
    else:
        mains_xy = plane.metres(mains.lonlat)
        breaks_km = neighborhood.mean_within(
            mains_xy, rates[1].breaks, mains.weight, xy, settings.neighborhood
        )
        if np.isnan(breaks_km).all():
            distance_m, _ = sources.nearest(mains.lonlat, lonlat)
            sources.check_same_town(settings.pipes.name, mains.lonlat, lonlat, distance_m)
    shaken = ~np.isnan(rates[0].breaks)
    lacking = np.isnan(breaks_km) & shaken
    if lacking.any():
        breaks_km[lacking] = neighborhood.mean_within(
            xy, rates[0].breaks, assumed.weight, xy[lacking], settings.neighborhood
        )
    breaks_km[~shaken] = np.nan
    return breaks_km, lacking & (mains is not None), junctions
