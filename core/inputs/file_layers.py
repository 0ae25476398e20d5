"""Which layer of a file with several is the one for a setting."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.table import name_words, plain_name
from quakefire.core.files.workbook import sheet_names

# The kinds of file that can hold several layers.
CONTAINERS = (".gpkg", ".sqlite", ".gdb", ".zip", ".kml", ".kmz", ".gml", ".gpx", ".ods", ".xls")
_FIRES = "fires|incidents|calls|log|ignitions"
# By setting: the words, in the plural, that a layer for it has in its name. Other settings go by their own name.
_ROLES = {
    "tracts": "tracts",
    "buildings": "buildings|bldgs|footprints|structures|houses|parcels",
    "fires": _FIRES,
    "known_fires": _FIRES,
    "ignitions": _FIRES,
    "stations": "stations|firestations|firehouses",
    "zones": "districts|zones|battalions",
    "area": "boundary|boundaries|limits",
    "places": "places|neighborhoods|neighbourhoods",
    "roads": "roads|streets|centerlines",
    "pipes": "pipes|mains|pipelines",
    "cisterns": "cisterns|tanks",
    "susceptibility": "liquefaction|susceptibility",
    "wind_table": "winds|weather",
}


def _fitting_layers(names: list[str], setting: str) -> list[str]:
    """Returns the layers whose names fit a setting: one with just such a name, or else all that have such a word."""
    words = _ROLES.get(setting.lower(), setting.lower()).split("|")
    spellings = [{word, word.removesuffix("s")} for word in words]
    for spelled in spellings:
        if exact := [name for name in names if plain_name(name) in spelled]:
            return exact
    # The last word says what a layer holds: 'fire stations' are no fires.
    last = {name: [word for word in name_words(name) if not word.isdigit()][-1:] for name in names}
    by_last = [name for name in names if set(last[name]) & set().union(*spellings)]
    return by_last or [name for name in names if set(name_words(name)) & set(words)]


def choose_sheet(path: Path, setting: str, notices: Notices) -> str | None:
    """Returns the one sheet of a workbook whose name fits a setting. With None, its first sheet is read."""
    names = sheet_names(path) if path.suffix.lower() == ".xlsx" else []
    if len(_fitting_layers(names, setting)) != 1:
        return None
    return choose_layer(path.name, dict.fromkeys(names, False), setting, notices)


def choose_layer(file: str, layers: Mapping[str, bool], setting: str, notices: Notices) -> str | None:
    """Returns the layer of a file that fits a setting, or None if the file has just one.

    `layers` says of each layer whether it has geometry. Raises InputError, with their names, if no single one fits.
    """
    names = [name for name in layers if not re.match("layer_styles$|qgis_projects$", name)]
    if len(names) < 2:
        return None
    found = _fitting_layers(names, setting) or [name for name in names if layers[name]]
    if len(found) != 1:
        listed = ", ".join(repr(name) for name in names[:30])
        raise InputError(
            f"'{file}' has {len(names)} layers, and it is not clear which one is for `{setting.upper()}`: {listed}. "
            f"Choose one, as in '{file}|layername={(found or names)[0]}', or merge them if they belong together."
        )
    notices.info(f"'{file}' has {len(names)} layers, and '{found[0]}' was taken for `{setting.upper()}`.")
    return found[0]
