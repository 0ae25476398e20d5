"""The highest tracts and buildings, overall and in each district, as lists for crews."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from quakefire.core.base import ranks
from quakefire.core.base.errors import InputError
from quakefire.core.base.legend import chance_text
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.settings import LARGEST_WHOLE, choice, field, layer, text, whole
from quakefire.core.base.table import Columns, Table, objects
from quakefire.core.base.units import AREA_M2
from quakefire.core.base.values import numbers, texts
from quakefire.core.features import aliases
from quakefire.core.features.ignition import wording
from quakefire.core.features.ignition.forecast import forecast_of, tract_model
from quakefire.core.features.ignition.places import TractPlaces, result_places
from quakefire.core.features.response.districts import DistrictFields, Districts, read_districts
from quakefire.core.features.response.highest import highest_pieces
from quakefire.core.features.response.zones import RUN_FIRST, Shares, share_out
from quakefire.core.features.spread.legend import FIELDS as SPREAD_FIELDS
from quakefire.core.inputs import names
from quakefire.core.inputs.places import Gazetteer, PlaceFields, read_places, stored_places
from quakefire.core.inputs.tracts.reader import Tracts, read_tracts, result_layer
from quakefire.core.inputs.uncertainty import EventShape, read_uncertainty
from quakefire.core.inputs.zones import Zones
from quakefire.core.spatial import geodesy, overlay
from quakefire.core.spatial.coordinates import shapes_of
from quakefire.core.spatial.shapes import POINT, POLYGON, Shapes

ALIASES = aliases(SPREAD_FIELDS)


@dataclass(frozen=True)
class HandoutFields(PlaceFields, EventShape):
    """The settings that the lists and the printed map share."""

    area_unit: int = choice(list(AREA_M2), "Unit of area")
    event: str | None = text(
        None, "The earthquake, in words", help="If empty, as 'Ignition risk' noted it in its layers."
    )


@dataclass(frozen=True)
class ListSettings(DistrictFields, HandoutFields):
    """The settings of 'Lists for crews'."""

    tracts: Table | None = result_layer(optional=True)
    buildings: Table | None = layer("Buildings or blocks with results", optional=True)
    address: Sequence[str] = field(
        "buildings", "Buildings: address fields", names.ADDRESS, several=True, main=True
    )
    max_tracts: int = whole(25, 1, LARGEST_WHOLE, "Tracts to list", main=True)
    max_buildings: int = whole(100, 1, 1_000_000, "Buildings to list", main=True)
    max_per_zone: int = whole(10, 1, 1_000_000, "Tracts and buildings to list for each district")
    rank_field: str | None = field(
        "buildings", "Buildings: field to rank by", ["p_ig_bldg", "fire_size", "p_burn"]
    )


@dataclass
class Ranking:
    """One ranked list. Its columns are headed in plain words, and `labels` name its rows on a map."""

    title: str
    columns: Columns
    shapes: Shapes | None
    labels: np.ndarray

    def of_zone(self, zone: str) -> Ranking:
        """Returns the rows of the district with this title."""
        rows = np.flatnonzero(self.columns["Zone"] == zone)
        columns = {name: values[rows] for name, values in self.columns.items()}
        return Ranking(zone, columns, self.shapes and self.shapes.take(rows), self.labels[rows])


@dataclass
class CrewLists:
    """The lists for the whole area and for its districts."""

    overall: list[Ranking]
    by_zone: list[Ranking]  # each has every district's rows, in the order of `zones`
    zones: list[str]
    event: str  # the earthquake in words, or ''
    forecast: list[str]  # the headline, its range and what the range covers

    def zone_by_zone(self) -> list[Ranking]:
        """Returns each district's own lists in turn, titled by the district."""
        return [ranking.of_zone(zone) for zone in self.zones for ranking in self.by_zone]


def crew_lists(settings: ListSettings, event: str, notices: Notices) -> CrewLists:
    """Returns the highest tracts and buildings, overall and in each district."""
    if settings.tracts is None and settings.buildings is None:
        raise InputError("There is nothing to list. Give `TRACTS`, `BUILDINGS` or both.")
    around = read_places(settings, notices)
    tracts = None if settings.tracts is None else read_tracts(settings.tracts, None, notices)
    zones = None if settings.zones is None else read_districts(settings.zones, settings, tracts, notices)
    found = [] if tracts is None else [_tract_lists(tracts, zones, around, settings, notices)]
    if settings.buildings is not None:
        found.append(_building_lists(settings.buildings, zones, around, settings, notices))
    titles = [] if zones is None else list(dict.fromkeys(zones.titles[zones.order()]))
    by_zone = [ranking for _, ranking in found if ranking is not None]
    forecast = [] if tracts is None else _forecast_lines(tracts, settings, notices)
    return CrewLists([ranking for ranking, _ in found], by_zone, titles, event, forecast)


def _forecast_lines(tracts: Tracts, settings: ListSettings, notices: Notices) -> list[str]:
    model = tract_model(tracts, read_uncertainty(tracts.table, notices, settings), notices)
    forecast = forecast_of(tracts, model)
    lines = [wording.headline(forecast)]
    if forecast.known:
        lines += [wording.range_line(forecast.low, forecast.high), wording.how_sure(model.uncertainty)]
    return lines


def ranked(values: np.ndarray, limit: int, noun: str, notices: Notices) -> np.ndarray:
    """Returns the rows of up to `limit` of the highest values above zero, and warns of what is left out."""
    level = np.nan_to_num(values)
    order = ranks.highest(level, limit)
    if np.isnan(values).any():
        notices.warn(f"{count(np.isnan(values).sum(), noun)} with unknown results cannot be ranked.")
    if not len(order):
        notices.warn(f"No {noun} has a value above zero, so the list of {noun}s is empty.")
        return order
    tied = np.count_nonzero(level == level[order[-1]]) - np.count_nonzero(level[order] == level[order[-1]])
    if tied:
        notices.warn(
            f"{count(tied, f'more {noun}')} with just the same value as the last one listed did not fit: the model "
            f"does not tell them apart. Raise `MAX_{noun.upper()}S` to list them."
        )
    return order


def _tract_lists(
    tracts: Tracts, zones: Districts | None, around: Gazetteer, settings: ListSettings, notices: Notices
) -> tuple[Ranking, Ranking | None]:
    fires, places = tracts.total(tracts.values("exp_ign")), result_places(tracts, around)
    top = ranked(fires, settings.max_tracts, "tract", notices)
    words, lonlat = places.located.words[top], places.located.lonlat[top]
    columns = _tract_columns(tracts, top, fires[top], words, settings)
    if tracts.shapes is not None:
        columns.update(_position(lonlat, zones))
    columns["Flags"] = tracts.flags.column()[tracts.largest()[top]]
    overall = _tract_ranking(
        "Tracts", _shared_ranks(fires[top]), columns, tracts.shapes and tracts.outlines(top)
    )
    if zones is None or tracts.shapes is None:
        return overall, None
    # Buildings of another job are only listed.
    placing = settings.buildings if settings.buildings and settings.buildings.named("p_ig_bldg") else None
    shares = share_out(zones, tracts, placing, notices)
    return overall, _tracts_by_zone(tracts, zones, shares, places, settings)


def _tracts_by_zone(
    tracts: Tracts, zones: Zones, shares: Shares, places: TractPlaces, settings: ListSettings
) -> Ranking:
    pieces = highest_pieces(zones, tracts, shares, places, settings.max_per_zone)
    rows = np.argsort(np.argsort(zones.order())[pieces.zone], kind="stable")
    zone, tract, share = pieces.zone[rows], pieces.tract[rows], pieces.share[rows]
    fires = tracts.total(tracts.values("exp_ign"))[tract] * share
    whole_tract = _tract_columns(tracts, tract, fires, pieces.located.words[rows], settings)
    columns = {
        name: whole_tract[name] for name in ("Place", "Tract", ALIASES["exp_ign"]) if name in whole_tract
    }
    columns["Share of the tract's fires"] = objects(f"{one:.0%}" for one in share)
    columns["Chance of a fire in the whole tract"] = whole_tract["Chance of a fire"]
    columns.update(_position(pieces.located.lonlat[rows], None))
    columns["Flags"] = tracts.flags.column()[tracts.largest()[tract]]
    ranking = _tract_ranking("Tracts by zone", _shared_ranks(fires, zone), columns, pieces.shapes.take(rows))
    return replace(ranking, columns={"Zone": zones.titles[zone], **ranking.columns})


def _tract_columns(
    tracts: Tracts, top: np.ndarray, fires: np.ndarray, words: np.ndarray, settings: ListSettings
) -> Columns:
    unit, m2 = list(AREA_M2.items())[settings.area_unit]
    columns = {
        **({"Place": words} if words.any() else {}),
        "Tract": tracts.ids[top],
        "Chance of a fire": objects(map(chance_text, tracts.mean(tracts.values("p_ig_tr"))[top])),
        ALIASES["exp_ign"]: _rounded(fires),
        ALIASES["pga_g"]: _rounded(tracts.mean(tracts.values("pga_g"))[top]),
    }
    if tracts.shapes is not None:
        columns[f"Area ({unit})"] = _rounded(tracts.total(tracts.area_m2)[top] / m2)
    return columns


def _tract_ranking(title: str, rank: np.ndarray, columns: Columns, shapes: Shapes | None) -> Ranking:
    rows = zip(rank, columns.get("Place", [""] * len(rank)), columns["Tract"])
    labels = objects(
        f"{n}. {place} (tract {name})" if place else f"{n}. Tract {name}" for n, place, name in rows
    )
    return Ranking(title, {"Rank": rank, **columns}, shapes, labels)


def _building_lists(
    table: Table, zones: Zones | None, around: Gazetteer, settings: ListSettings, notices: Notices
) -> tuple[Ranking, Ranking | None]:
    name = settings.require("rank_field", "p_ig_bldg", fix=f"{RUN_FIRST} Or set `RANK_FIELD`.")
    values = numbers(table, name)
    rows = ranked(values, settings.max_buildings, "building", notices)
    overall = _buildings(
        table.take(rows), name, _shared_ranks(values[rows]), zones, around, settings, notices
    )
    if zones is None or table.shapes is None:
        return overall, None
    zone = overlay.locate(geodesy.centres(table.shapes), zones.shapes)
    rows = ranks.highest(np.where(zone >= 0, np.nan_to_num(values), 0), len(table))
    rows = np.concatenate([rows[zone[rows] == at][: settings.max_per_zone] for at in zones.order()])
    rank = _shared_ranks(values[rows], zone[rows])
    ranking = _buildings(table.take(rows), name, rank, None, around, settings, notices)
    columns = {"Zone": zones.titles[zone[rows]], **ranking.columns}
    return overall, replace(ranking, title="Buildings by zone", columns=columns)


def _buildings(
    top: Table,
    field: str,
    rank: np.ndarray,
    zones: Zones | None,
    around: Gazetteer,
    settings: ListSettings,
    notices: Notices,
) -> Ranking:
    named = map(top.find, settings.address) if settings.address else map(top.named, names.ADDRESS)
    address = {name: texts(top, name) for name in named if name}
    if not address:
        notices.info(f"'{top.name}' has no address field (`ADDRESS`), so the list gives none.")
    values, columns = numbers(top, field), {"Feature": top.ids}
    if field.casefold().startswith("p_"):
        columns["Chance"] = objects(map(chance_text, values))
    columns[ALIASES.get(field, field)] = _rounded(values)
    for name in filter(None, map(top.named, ("tract_id", "bldg_class"))):
        columns[ALIASES[name.casefold()]] = texts(top, name)
    shapes, words = None, stored_places(top)
    if top.shapes is not None:
        located = around.locate(shapes_of(top, notices, POINT, POLYGON)).filled(words)
        shapes, words = Shapes.points(located.lonlat), located.words
        columns.update(_position(located.lonlat, zones))
    if top.named("flags"):
        columns["Flags"] = texts(top, top.named("flags") or "")
    taken = {"rank", "place", "zone", *(name.casefold() for name in columns)}
    own = {f"{name} (yours)" if name.casefold() in taken else name: text for name, text in address.items()}
    doors = [" ".join(filter(None, parts)) for parts in zip(*address.values())] or [""] * len(top)
    labels = objects(map(_building_label, rank, doors, words, top.ids))
    place = {"Place": words} if words.any() else {}
    return Ranking("Buildings", {"Rank": rank, **place, **own, **columns}, shapes, labels)


def _building_label(rank: int, address: str, place: str, feature: int) -> str:
    if address:
        return f"{rank}. {address} ({place})" if place else f"{rank}. {address}"
    return f"{rank}. {place} (feature {feature})" if place else f"{rank}. Feature {feature}"


def _shared_ranks(falling: np.ndarray, group: np.ndarray | None = None) -> np.ndarray:
    """From 1 in each group. Equal values share a rank."""
    group = np.zeros(len(falling)) if group is None else group
    rank = np.zeros(len(falling), int)
    for one in np.unique(group):
        rank[group == one] = np.searchsorted(-falling[group == one], -falling[group == one]) + 1
    return rank


def _position(lonlat: np.ndarray, zones: Zones | None) -> Columns:
    columns = {"Latitude": np.round(lonlat[:, 1], 6), "Longitude": np.round(lonlat[:, 0], 6)}
    if zones is None:
        return columns
    return {"Zone": np.append(zones.titles, "")[overlay.locate(lonlat, zones.shapes)], **columns}


def _rounded(values: np.ndarray) -> np.ndarray:
    return np.array([float(f"{value:.3g}") for value in values])
