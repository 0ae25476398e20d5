"""What each row of a building layer is: a building, an outbuilding, or none at all."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import count
from quakefire.core.base.table import Table, objects
from quakefire.core.base.values import categories, listing, plain_words
from quakefire.core.inputs import names
from quakefire.core.inputs.fields import BuildingLayer, evidence_field, identities

# Whole values, since a 'house with garage' or a 'parking garage' is a building like any other.
_OUTBUILDING = re.compile(
    r"(detached |private |residential |garden |storage )?"
    r"(garages?|shed|carport|roof|canopy|outbuilding|greenhouse|gazebo|accessory( structure| building)?)"
)
_NO_BUILDING = re.compile(
    r"vacant( residential| commercial| industrial)? (land|lot)|demolished|razed|proposed|"
    r"(swimming )?pool|parking lot|open space|right of way|cemetery|forest|grass|meadow"
)
HOUSE = re.compile(r"res1\b.*|single family.*|sfr|house|detached|dwelling")
MOBILE_HOME = re.compile(r"res2|(mobile|manufactured) (home|housing)|static caravan")
_OSM_TAGS = ("building:levels", "height")


@dataclass(frozen=True)
class Uses:
    """Masks of the rows that are buildings, and of the garages, sheds and roofs among them."""

    is_building: np.ndarray
    outbuilding: np.ndarray


def with_osm_tags(table: Table) -> Table:
    """Returns the table with fields for the stories and height that GDAL packs into `other_tags`."""
    packed = table.named("other_tags")
    if packed is None:
        return table
    labels, codes = categories(table, packed)
    columns = {}
    for tag in _OSM_TAGS:
        pattern = re.compile(rf'"{tag}"\s*(?:=>|:)\s*"([^"]*)"')
        values = [found and found[1] for found in map(pattern.search, labels)]
        if any(values) and not table.named(tag):
            columns[tag] = objects(values)[codes]
    return table.with_columns(columns)


def read_uses(layer: BuildingLayer) -> Uses:
    """Returns which rows are buildings and outbuildings, by their fields of use."""
    table = layer.table
    absent, minor = np.zeros(len(table), bool), np.zeros(len(table), bool)
    if layer.source.tagged:
        absent |= _untagged(layer)
    if layer.source.part_of and table.named(layer.source.part_of):
        absent |= _parts(layer, layer.source.part_of)
    absent |= _earlier_years(layer)
    for name in table.all_named(layer.source.usual("use")):
        labels, codes = layer.meanings(name)
        none, small = (_matching(labels, pattern)[codes] for pattern in (_NO_BUILDING, _OUTBUILDING))
        if none.any():
            kinds = listing(labels, np.bincount(codes[none], minlength=len(labels)), 5)
            leave_out(layer, none & ~absent, f"by the field '{name}': {kinds}")
        if none.any() or small.any():
            layer.notices.took(table, name, "the use, which tells outbuildings and open ground")
        absent |= none
        minor |= small
    marked = table.named("OUTBLDG")
    if marked:
        labels, codes = layer.meanings(marked)
        minor |= _matching(labels, re.compile("y|yes|true|1"))[codes]
    if absent.all():
        raise InputError(f"No feature of '{table.name}' is a building. Choose a layer of buildings.")
    minor &= ~absent
    layer.flags.add("outbuilding", minor)
    if minor.any():
        layer.notices.info(
            f"'{table.name}': {count(minor.sum(), 'outbuilding')} (garages, sheds and roofs) can burn, but "
            "are no homes: they have no residents and are no part of a tract's stock (flag outbuilding)."
        )
    return Uses(~absent, minor)


def used_as(layer: BuildingLayer, pattern: re.Pattern[str]) -> np.ndarray:
    """Returns a mask of the rows whose use or occupancy matches the pattern."""
    found = np.zeros(len(layer.table), bool)
    for name in layer.table.all_named([*names.OCCUPANCY, *layer.source.usual("use")]):
        labels, codes = layer.meanings(name)
        found |= _matching(labels, pattern)[codes]
    return found


def leave_out(layer: BuildingLayer, rows: np.ndarray, why: str) -> None:
    """Flags these rows as no buildings, and tells the user why."""
    if rows.any():
        table = layer.table
        layer.flags.add("not_building", rows)
        layer.notices.correct(
            f"'{table.name}', {table.where(rows)}: {count(rows.sum(), 'feature')} not counted as buildings, {why}. "
            "They are kept, with no result (flag not_building).",
            (table, rows),
        )


def _untagged(layer: BuildingLayer) -> np.ndarray:
    labels, codes = layer.meanings(layer.table.named("building") or "")
    if not layer.table.find(None, names.OSM_ID) and not set(labels) & {"yes", "house", "apartments"}:
        return np.zeros(len(codes), bool)  # a field of that name, but no tag
    rows = np.array([label.casefold() in ("", "no") for label in labels])[codes]
    leave_out(layer, rows, "as they have no 'building' tag: parks, land use, or parts of another outline")
    return rows


def _parts(layer: BuildingLayer, parent: str) -> np.ndarray:
    wholes = set(categories(layer.table, layer.table.named("id") or "")[0]) - {""}
    labels, codes = categories(layer.table, layer.table.named(parent) or "")
    rows = np.array([label in wholes for label in labels])[codes]
    leave_out(layer, rows, f"as they are parts of the one that '{parent}' names")
    return rows


def _earlier_years(layer: BuildingLayer) -> np.ndarray:
    """Leaves out the rows of an assessor's roll whose parcel has a row of a later year."""
    table = layer.table
    parcel = table.find(None, (*names.PARCEL_ID, *names.BUILDING_KEY))
    found = evidence_field(table, names.ROLL_YEAR) if parcel else None
    if parcel is None or found is None:
        return np.zeros(len(table), bool)
    name, year = found
    keys, known = identities(table, parcel)
    parcels, which = np.unique(keys, return_inverse=True)
    # A field named just 'year' may be the year built, unless most parcels have its latest value.
    if name.casefold() == "year" and 2 * np.count_nonzero(year == np.nanmax(year)) < len(parcels):
        return np.zeros(len(table), bool)
    latest = np.zeros(len(parcels))
    np.fmax.at(latest, which, year)
    rows = known & (year < latest[which])
    leave_out(layer, rows, f"as their '{parcel}' has a row with a later '{name}'")
    return rows


def _matching(labels: list[str], pattern: re.Pattern[str]) -> np.ndarray:
    words = (plain_words(label) for label in labels)
    return np.array([bool(pattern.fullmatch(text)) for text in words])
