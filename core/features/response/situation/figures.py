"""From the results of the chain to the record of a report."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from quakefire.core.base import ranks
from quakefire.core.base.notices import Notices
from quakefire.core.base.table import objects
from quakefire.core.base.units import M_PER_MILE
from quakefire.core.base.values import texts
from quakefire.core.features.ignition import wording
from quakefire.core.features.ignition.forecast import mean_by_tract
from quakefire.core.features.response.districts import DistrictFields, Districts, read_districts
from quakefire.core.features.response.situation.chain import Chain
from quakefire.core.features.response.situation.city import step_settings
from quakefire.core.features.response.situation.record import (
    District,
    Engines,
    Fire,
    FireCount,
    HighPlace,
    Station,
    Water,
)
from quakefire.core.features.response.situation.words import compass
from quakefire.core.features.response.zones import share_out
from quakefire.core.inputs import names
from quakefire.core.inputs.places import Gazetteer, Located, words_in
from quakefire.core.inputs.stations import StationFields, read_stations
from quakefire.core.report.picture import station_labels
from quakefire.core.spatial import geodesy, geometry, overlay
from quakefire.core.spatial.shapes import Shapes

_PLACE_LABELS = "ABCDE"
_DRY_PLACES, _SMALL_AREA = 3, 0.03
_APART_M = 450.0  # between the places listed, so that a few small tracts side by side do not fill the list


def to_come_by_tract(chain: Chain) -> np.ndarray:
    """Returns each tract's fires still to come, which without reports are all of its forecast."""
    return chain.update.more if chain.update else mean_by_tract(chain.risk.tracts)


def fire_count(chain: Chain) -> FireCount:
    """Returns the fires reported and those to come."""
    forecast, update = chain.risk.forecast(), chain.update
    low, high = update.range() if update else (forecast.low, forecast.high)
    to_come = update.still_to_come if update else forecast.mean
    unknown = wording.mostly_unknown(forecast).replace("most tracts lie", "most of the city lies")
    unknown = unknown.replace("most tracts have no result", "most of the city has no forecast")
    return FireCount(forecast.expected, forecast.mean, chain.counted, to_come, int(low), int(high), unknown)


def engines(chain: Chain, served: Sequence[Station]) -> Engines | None:
    """Returns the request for engines, or None without a simulation."""
    simulation = chain.simulation
    if simulation is None:
        return None
    summary, curve = simulation.summary(), simulation.containment()
    needed = _whole(summary["EXTRA_ENGINES"])
    ask_for = int(simulation.extra_useful()) if needed is None else needed
    plan = int(np.searchsorted(curve["extra"], ask_for))
    return Engines(
        own=sum(station.engines for station in served),
        needed=needed,
        ask_for=ask_for,
        target=simulation.settings.contain_target,
        ready_min=float(simulation.aid_ready_min),
        ready_at=_clock(chain.began, simulation.aid_ready_min),
        p_escape=summary["P_UNCONTAINED"] or 0.0,
        p_escape_after=float(1 - curve["p_contain"][plan]),
        burned=summary["MEAN_BURNED"] or 0.0,
        burned_after=float(curve["burned"][plan]),
        burned_low=summary["BURNED_LOW"] or 0.0,
        burned_high=summary["BURNED_HIGH"] or 0.0,
        runs=simulation.settings.runs,
        duration_min=simulation.settings.duration,
        curve_extra=curve["extra"].astype(int).tolist(),
        curve_burned=curve["burned"].tolist(),
    )


def stations(chain: Chain) -> list[Station]:
    """Returns the stations that are in use, with the extra engines for each."""
    if "STATIONS" not in chain.values:
        return []
    read = read_stations(chain.values["STATIONS"], step_settings(StationFields, chain.values), Notices())
    table, lonlat = read.table, geodesy.centres(read.shapes)
    field = table.find(None, (*names.SITE_NAME, *names.ZONE_NAME))
    own_names = [""] * len(table) if field is None else texts(table, field).tolist()
    addresses = words_in(table, table.find(None, names.CALL_ADDRESS) or "address")
    nearby = _in_words(chain.risk.places.around, lonlat)
    plan = chain.simulation.stations() if chain.simulation else None
    extra = plan["extra"][read.rows] if plan else np.full(len(table), np.nan)
    found = []
    for at, (name, label) in enumerate(zip(own_names, station_labels(own_names))):
        name, address = f"Station {name}" if name.isdigit() else name, addresses[at]
        if name and not re.search(r"(?i)station|house|hall|engine|company|\d", name):
            name = f"{name} station"
        if not name:
            name, address = f"Station ({address or nearby[at]})", ""
        found.append(
            Station(label, name, address, int(read.engines[at]), _whole(extra[at]), *map(_known, lonlat[at]))
        )
    return found


def districts_of(chain: Chain, notices: Notices) -> Districts | None:
    """Returns the city's own districts, or else the ground nearest to each station, or else None."""
    table = chain.values.get("ZONES", chain.values.get("STATIONS"))
    if table is None:
        return None
    engines_field = None if "ZONES" in chain.values else chain.values.get("ENGINES")
    return read_districts(
        table, step_settings(DistrictFields, chain.values), chain.risk.tracts, notices, engines_field
    )


def districts(chain: Chain, zones: Districts, served: Sequence[Station], notices: Notices) -> list[District]:
    """Returns a record for each row of `zones`."""
    tracts, count, added = chain.risk.tracts, len(zones.names), chain.building_columns()
    buildings = chain.values["BUILDINGS"].with_columns(added) if added else None
    shares = share_out(zones, tracts, buildings, notices)

    def total(zone: np.ndarray, values: Any) -> np.ndarray:
        return np.bincount(zone + 1, np.nan_to_num(np.asarray(values, float)), count + 1)[1:]

    reported = own = extra = burned = dry = np.full(count, np.nan)
    if chain.log is not None:
        reported = total(overlay.locate(chain.log.lonlat, zones.shapes), np.ones(len(chain.log)))
    if served:
        zone = overlay.locate(np.array([[one.lon, one.lat] for one in served], float), zones.shapes)
        zone = zone if zones.stations is None or "ZONES" in chain.values else np.arange(count)
        own = total(zone, [one.engines for one in served])
        extra = total(zone, [one.extra for one in served]) if any(one.extra for one in served) else extra
    if buildings is not None and (chain.simulation or chain.water):
        zone = overlay.locate(geodesy.centres(buildings.shapes), zones.shapes)
        if chain.simulation:
            burned = total(zone, added["p_burn"] * chain.simulation.sites.buildings.share)
        if chain.water:
            with np.errstate(invalid="ignore"):
                dry = total(zone, 1 - chain.water.p_water) / total(zone, ~np.isnan(chain.water.p_water))
    expected = shares.by_zone(tracts.total(tracts.values("exp_ign")))
    to_come = shares.by_zone(to_come_by_tract(chain))
    return [
        District(
            name=zones.titles[at],
            reported=_whole(reported[at]),
            expected=_known(expected[at]),
            to_come=_known(to_come[at]),
            engines=_whole(own[at]),
            extra=_whole(extra[at]),
            burned=_known(burned[at]),
            p_dry=_known(dry[at]),
        )
        for at in range(count)
    ]


def reported_fires(chain: Chain, zones: Districts | None) -> list[Fire]:
    """Returns the fires of the log: the most likely to get away first, and those that are out last."""
    log = chain.log
    if log is None or not len(chain.fires_in_city()):
        return []
    p_escape = burned = needed = p_water = np.full(len(log), np.nan)
    if fought := chain.simulation.known_fires() if chain.simulation else None:
        p_escape, burned, needed = (fought[name][log.rows] for name in ("p_escape", "burned", "engines"))
    if chain.water and chain.water.cells.shapes:
        cell = overlay.locate(log.lonlat, chain.water.cells.shapes)
        p_water = np.where(cell >= 0, chain.water.cells["p_water"][cell], np.nan)
    district = np.full(len(log), "", object)
    if zones is not None:
        district = objects([*zones.titles, ""])[overlay.locate(log.lonlat, zones.shapes)]
    nearby = _in_words(chain.risk.places.around, log.lonlat)
    order = ranks.order(~log.out, p_escape, burned, -log.minutes)
    order = order[np.isin(order, chain.fires_in_city())]
    return [
        Fire(
            rank=rank,
            id=log.ids[at],
            address=log.addresses[at] or nearby[at],
            district=district[at],
            minutes=_known(log.minutes[at]),
            reported_at=_clock(chain.began, log.minutes[at]),
            out=bool(log.out[at]),
            p_escape=_known(p_escape[at]),
            burned=_known(burned[at]),
            engines=_known(needed[at]),
            p_water=_known(p_water[at]),
            lon=_known(log.lonlat[at, 0]),
            lat=_known(log.lonlat[at, 1]),
        )
        for rank, at in enumerate(order, 1)
    ]


def highest_tracts(chain: Chain) -> np.ndarray:
    """Returns the tracts with the most fires to come, without any that is next to a higher one."""
    xyz = geodesy.earth_centred(chain.risk.places.located.lonlat)
    left = np.where(np.isnan(xyz[:, 0]), 0, np.nan_to_num(to_come_by_tract(chain)))
    top: list[int] = []
    while len(top) < len(_PLACE_LABELS) and left.max() > 0:
        top.append(int(left.argmax()))
        left[np.linalg.norm(xyz - xyz[top[-1]], axis=1) < _APART_M] = 0
    return np.array(top, int)


def high_places(chain: Chain, served: Sequence[Station]) -> list[HighPlace]:
    """Returns the highest tracts in words."""
    top = highest_tracts(chain)
    located = chain.risk.places.located.take(top)
    names = _short_words(chain, located, served, located.words)
    rows = zip(_PLACE_LABELS, names, to_come_by_tract(chain)[top].tolist(), located.lonlat.tolist())
    return [HighPlace(label, place, to_come, *lonlat) for label, place, to_come, lonlat in rows]


def water(chain: Chain, served: Sequence[Station]) -> Water | None:
    """Returns where the hydrants are likely to be dry, or None where the water was not worked out."""
    if chain.water is None or np.isnan(chain.water.p_water).all():
        return None
    areas, names = chain.water.dry_areas, []
    if areas.shapes:
        # A few houses across the city limit make an area too, but not one worth naming.
        large = np.flatnonzero(areas["buildings"] >= _SMALL_AREA * areas["buildings"].max())
        worst = areas.shapes.take(large[: 3 * _DRY_PLACES])
        located = chain.risk.places.around.locate(Shapes.points(geometry.points_within(worst)))
        names = list(dict.fromkeys(_short_words(chain, located, served, located.area_words)))
    return Water(float(1 - np.nanmean(chain.water.p_water)), len(areas), names[:_DRY_PLACES])


def _short_words(chain: Chain, located: Located, served: Sequence[Station], usual: np.ndarray) -> list[str]:
    """The `usual` words, except where the only named place is the city itself, which tells nothing."""
    own_name, found = chain.city.name(chain.values).partition(",")[0], []
    for words, area, corner, lonlat in zip(usual, located.area, located.corner_words, located.lonlat):
        if area in ("", own_name):
            words = f"Near {corner}" if corner else _from_station(lonlat, served, chain.choices.metric)
        found.append(words)
    return found


def _from_station(lonlat: np.ndarray, served: Sequence[Station], metric: bool) -> str:
    """'0.6 mi northeast of Station 5', or the position where there is no station."""
    placed = [one for one in served if one.lon is not None]
    if not placed:
        return _position(lonlat)
    east, north = -geodesy.LocalPlane(*lonlat).metres(np.array([[one.lon, one.lat] for one in placed])).T
    nearest = np.hypot(east, north).argmin()
    distance = np.hypot(east, north)[nearest] / (1000 if metric else M_PER_MILE)
    direction = compass(np.degrees(np.arctan2(east[nearest], north[nearest])))
    way = "Around" if distance < 0.15 else f"{distance:.1f} {'km' if metric else 'mi'} {direction} of"
    return f"{way} {placed[nearest].name}"


def _in_words(around: Gazetteer, lonlat: np.ndarray) -> list[str]:
    located = around.locate(Shapes.points(lonlat))
    rows = zip(located.words, located.corner_words, lonlat)
    return [
        words if corner else ", ".join(filter(None, [words, _position(at)])) for words, corner, at in rows
    ]


def _position(lonlat: np.ndarray) -> str:
    lon, lat = lonlat
    if np.isnan(lon):
        return "No address given"
    return f"{abs(lat):.4f}°{'N' if lat >= 0 else 'S'} {abs(lon):.4f}°{'E' if lon >= 0 else 'W'}"


def _clock(began: datetime | None, minutes: float) -> str:
    if began is None or np.isnan(minutes):
        return ""
    return (began + timedelta(minutes=float(minutes))).isoformat(timespec="seconds")


def _known(value: Any) -> float | None:
    return None if value is None or np.isnan(value) else float(value)


def _whole(value: Any) -> int | None:
    return None if _known(value) is None else round(float(value))
