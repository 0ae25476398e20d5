"""The highest tracts and buildings, as lists for crews."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quakefire.core import ranks
from quakefire.core.errors import InputError
from quakefire.core.inputs import names
from quakefire.core.inputs.tracts import read_tracts, result_layer
from quakefire.core.inputs.zones import ZoneFields, Zones, read_zones
from quakefire.core.jobs.response.zones import RUN_FIRST
from quakefire.core.legends import aliases
from quakefire.core.legends.legend import one_in
from quakefire.core.notices import Notices, count
from quakefire.core.settings import LARGEST_WHOLE, Settings, choice, field, layer, text, whole
from quakefire.core.spatial import geodesy, overlay
from quakefire.core.spatial.coordinates import shapes_of
from quakefire.core.spatial.shapes import POINT, POLYGON, Shapes
from quakefire.core.table import Columns, Table, objects
from quakefire.core.units import AREA_M2
from quakefire.core.values import numbers, texts

ALIASES = aliases("ignition")


@dataclass(frozen=True)
class Handout(Settings):
    area_unit: int = choice(list(AREA_M2), "Unit of area")
    event: str | None = text(
        None, "The earthquake, in words", help="If empty, as 'Ignition risk' noted it in its layers."
    )


@dataclass(frozen=True)
class ListSettings(ZoneFields, Handout):
    tracts: Table | None = result_layer(optional=True)
    buildings: Table | None = layer("Buildings with results", optional=True)
    address: Sequence[str] = field(
        "buildings", "Buildings: address fields", names.ADDRESS, several=True, main=True
    )
    max_tracts: int = whole(25, 1, LARGEST_WHOLE, "Tracts to list", main=True)
    max_buildings: int = whole(100, 1, 1_000_000, "Buildings to list", main=True)
    rank_field: str | None = field("buildings", "Buildings: field to rank by", ["p_ig_bldg"])


@dataclass
class Ranking:
    """Columns are headed in plain words. `labels` name the rows on a map."""

    title: str
    columns: Columns
    shapes: Shapes | None
    labels: np.ndarray


def crew_lists(settings: ListSettings, notices: Notices) -> list[Ranking]:
    tracts, buildings, zones = settings.tracts, settings.buildings, settings.zones
    if tracts is None and buildings is None:
        raise InputError("There is nothing to list. Give `TRACTS`, `BUILDINGS` or both.")
    districts = None if zones is None else read_zones(zones, settings.zone_name, notices)
    rankings = [] if tracts is None else [_tracts(tracts, districts, settings, notices)]
    return rankings + ([] if buildings is None else [_buildings(buildings, districts, settings, notices)])


def ranked(values: np.ndarray, limit: int, noun: str, notices: Notices) -> tuple[np.ndarray, np.ndarray]:
    """The rows of the highest values above zero, and their ranks. Equal values share a rank."""
    level = np.nan_to_num(values)
    order = ranks.highest(level, limit)
    if np.isnan(values).any():
        notices.warn(f"{count(np.isnan(values).sum(), noun)} with unknown results cannot be ranked.")
    if not len(order):
        notices.warn(f"No {noun} has a value above zero, so the list of {noun}s is empty.")
        return order, order
    tied = np.count_nonzero(level == level[order[-1]]) - np.count_nonzero(level[order] == level[order[-1]])
    if tied:
        notices.warn(
            f"{count(tied, f'more {noun}')} with just the same value as the last one listed did not fit: the model "
            f"does not tell them apart. Raise `MAX_{noun.upper()}S` to list them."
        )
    return order, np.searchsorted(-level[order], -level[order]) + 1


def _tracts(table: Table, zones: Zones | None, settings: ListSettings, notices: Notices) -> Ranking:
    tracts = read_tracts(table, None, notices)
    fires, chance = tracts.total(tracts.values("exp_ign")), tracts.mean(tracts.values("p_ig_tr"))
    top, rank = ranked(fires, settings.max_tracts, "tract", notices)
    rows = tracts.largest()[top]
    unit, m2 = list(AREA_M2.items())[settings.area_unit]
    columns = {
        "Rank": rank,
        "Tract": tracts.ids[top],
        "Chance of a fire": objects(map(one_in, chance[top])),
        ALIASES["exp_ign"]: _rounded(fires[top]),
        ALIASES["pga_g"]: _rounded(tracts.mean(tracts.values("pga_g"))[top]),
    }
    shapes = tracts.shapes and tracts.outlines(top)
    if tracts.shapes is not None:
        columns[f"Area ({unit})"] = _rounded(tracts.total(tracts.area_m2)[top] / m2)
        columns.update(_place(tracts.shapes.take(rows), zones))
    columns["Flags"] = tracts.flags.column()[rows]
    return Ranking(
        "Tracts", columns, shapes, objects(f"{n}. Tract {one}" for n, one in zip(rank, tracts.ids[top]))
    )


def _buildings(table: Table, zones: Zones | None, settings: ListSettings, notices: Notices) -> Ranking:
    field = settings.require("rank_field", "p_ig_bldg", fix=f"{RUN_FIRST} Or set `RANK_FIELD`.")
    values = numbers(table, field)
    rows, rank = ranked(values, settings.max_buildings, "building", notices)
    top = table.take(rows)
    named = map(table.find, settings.address) if settings.address else map(table.named, names.ADDRESS)
    address = {name: texts(top, name) for name in named if name}
    if not address:
        notices.info(f"'{table.name}' has no address field (`ADDRESS`), so the list gives coordinates alone.")
    columns: Columns = {"Feature": top.ids}
    if field.casefold().startswith("p_"):
        columns["Chance"] = objects(map(one_in, values[rows]))
    columns[ALIASES.get(field, field)] = _rounded(values[rows])
    for name in filter(None, map(table.named, ("tract_id", "bldg_class"))):
        columns[ALIASES[name.casefold()]] = texts(top, name)
    shapes = None
    if top.shapes is not None:
        shapes = Shapes.points(geodesy.centres(shapes_of(top, notices, POINT, POLYGON)))
        columns.update(_place(shapes, zones))
    if table.named("flags"):
        columns["Flags"] = texts(top, table.named("flags") or "")
    taken = {"rank", *(name.casefold() for name in columns)}
    own = {f"{name} (yours)" if name.casefold() in taken else name: text for name, text in address.items()}
    places = [" ".join(filter(None, parts)) for parts in zip(*address.values())] or [""] * len(rows)
    labels = objects(f"{n}. {place or f'Feature {one}'}" for n, place, one in zip(rank, places, top.ids))
    return Ranking("Buildings", {"Rank": rank, **own, **columns}, shapes, labels)


def _place(shapes: Shapes, zones: Zones | None) -> Columns:
    centres = geodesy.centres(shapes)
    columns = {"Latitude": np.round(centres[:, 1], 6), "Longitude": np.round(centres[:, 0], 6)}
    if zones is None:
        return columns
    return {"Zone": np.append(zones.names, "")[overlay.locate(centres, zones.shapes)], **columns}


def _rounded(values: np.ndarray) -> np.ndarray:
    return np.array([float(f"{value:.3g}") for value in values])
