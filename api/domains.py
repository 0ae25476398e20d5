"""What geopandas does not tell of a file: its layers, and what the codes in its fields mean."""

from __future__ import annotations

import importlib
import sqlite3
import warnings
from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import Path

import geopandas

from quakefire.core.files.markup import Element, parse_xml
from quakefire.core.inputs.file_layers import CONTAINERS

Domains = dict[str, dict[str, str]]


def layers_in(path: Path) -> dict[str, bool]:
    """Returns whether each layer of a file has geometry, by name. It is empty for a file that cannot be opened."""
    if path.suffix.lower() not in CONTAINERS:
        return {}
    try:
        if hasattr(geopandas, "list_layers"):
            found = geopandas.list_layers(path)
            return dict(zip(found["name"], found["geometry_type"].notna()))
        fiona, layers = importlib.import_module("fiona"), {}  # the engine of geopandas before 1.0
        fiona.supported_drivers.setdefault("LIBKML", "r")  # which it has, but leaves off
        source = f"zip://{path}" if path.suffix.lower() == ".zip" else str(path)
        for name in fiona.listlayers(source):
            with fiona.open(source, layer=name) as layer:
                layers[name] = layer.schema["geometry"] != "None"
        return layers
    except Exception:  # each engine has its own errors, and reading the file reports them
        return {}


def coded_domains(path: Path, fields: Sequence[str]) -> Domains:
    """Returns the meanings by field and code, for the file's layer that has these fields."""
    name = path.name.lower()
    if name.endswith((".gdb", ".gdb.zip")):
        tables = _of_geodatabase(path)
    else:
        tables = _of_geopackage(path) if name.endswith(".gpkg") else []
    return next((domains for names, domains in tables if names >= {*fields}), {})


def _of_geodatabase(path: Path) -> list[tuple[set[str], Domains]]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            texts = geopandas.read_file(path, layer="GDB_Items", LIST_ALL_TABLES="YES")["Definition"]
        except Exception:  # one from before ArcGIS 10 has no such table, and each engine has its own errors
            return []
    items = [parse_xml(text.encode(), path.name, most_elements=len(text)) for text in texts.dropna() if text]
    coded = {
        _text(item, "DomainName"): {_text(one, "Code"): _text(one, "Name") for one in item.all("CodedValue")}
        for item in items
        if item.tag.startswith("GPCodedValueDomain")
    }
    tables = []
    for item in items:
        named = {_text(field, "Name"): _text(field, "DomainName") for field in item.all("GPFieldInfoEx")}
        tables.append(({*named}, {field: coded[one] for field, one in named.items() if one in coded}))
    return tables


def _of_geopackage(path: Path) -> list[tuple[set[str], Domains]]:
    by_table: dict[str, Domains] = {}
    address = f"{path.resolve().as_uri()}?mode=ro"
    # Most GeoPackages lack these tables.
    with suppress(sqlite3.Error), closing(sqlite3.connect(address, uri=True)) as database:
        for table, field, code, meaning in database.execute(
            "SELECT table_name, column_name, value, c.description FROM gpkg_data_columns "
            "JOIN gpkg_data_column_constraints c USING (constraint_name) WHERE constraint_type = 'enum'"
        ):
            by_table.setdefault(table, {}).setdefault(field, {})[code] = meaning or code
        columns = "SELECT name FROM pragma_table_info(?)"
        return [({row[0] for row in database.execute(columns, [one])}, by_table[one]) for one in by_table]
    return []


def _text(element: Element, tag: str) -> str:
    found = element.first(tag)
    return found.text.strip() if found else ""
