"""Describes what scripts and models can see, for scripts/release.py to record and the tests to compare.

A description holds names and kinds but no computed number, so that a corrected result keeps the contract.
"""

import inspect
import numbers
import re
import shutil
import warnings
from difflib import SequenceMatcher
from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import QgsApplication, QgsProcessingFeedback
from scipy.optimize import linear_sum_assignment

from quakefire import api

TABLES = (".gpkg", ".shp", ".csv", ".xlsx")
EDITED_IN_PLACE = {"writeback": "BUILDINGS"}


def algorithms():
    provider = QgsApplication.processingRegistry().providerById("quakefire")
    return {one.name(): one for one in provider.algorithms()}


def of_algorithm(algorithm):
    return {
        "parameters": {one.name(): _of_parameter(one) for one in algorithm.parameterDefinitions()},
        "outputs": {one.name(): one.type() for one in algorithm.outputDefinitions()},
    }


def _of_parameter(parameter):
    kind, default = parameter.type(), parameter.defaultValue()
    if kind == "number" and parameter.dataType() == type(parameter).Type.Integer:
        kind = "whole number"
    if kind in ("field", "enum") and parameter.allowMultiple():
        kind += "s"
    default = default if isinstance(default, (int, float, str)) else None
    optional = parameter.flags() & type(parameter).Flag.FlagOptional
    found = {"kind": kind, "required": not optional and default is None, "default": default}
    if kind.startswith("enum"):
        found["choices"] = parameter.options()
    if kind == "source":
        found["takes"] = sorted(int(one) for one in parameter.dataTypes())
    return found


def of_function(function):
    parameters = inspect.signature(function).parameters.values()
    named = [one for one in parameters if one.kind in (one.POSITIONAL_OR_KEYWORD, one.KEYWORD_ONLY)]
    return {
        "positional": [one.name for one in named if one.kind == one.POSITIONAL_OR_KEYWORD],
        "required": [one.name for one in named if one.default is one.empty],
        "keywords": {one.name: one.default for one in named if one.default is not one.empty},
    }


def of_class(kind):
    return {
        "bases": {base.__name__: True for base in kind.__mro__ if base.__module__ == "builtins"},
    }


def of_value(value):
    """What an API function returned, down to the columns of its frames."""
    if hasattr(value, "columns") and hasattr(value, "attrs"):
        # geopandas before 1.0 gives a table without shapes an empty geometry column.
        if "geometry" in value.columns and len(value) and value["geometry"].isna().all():
            value = value.drop(columns="geometry")
        frame = {"type": type(value).__name__, "attrs": dict.fromkeys(value.attrs)}
        return {**frame, "columns": dict.fromkeys(map(str, value.columns))}
    if isinstance(value, (dict, tuple)):
        items = value.items() if isinstance(value, dict) else enumerate(value)
        return {str(key): of_value(one) for key, one in items}
    if inspect.isroutine(value) or hasattr(value, "func"):
        return "method" if of_function(value)["required"] else {"()": of_value(value())}
    if type(value).__name__ in api.__all__:
        names = [name for name in dir(value) if not name.startswith("_")]
        return {"type": type(value).__name__, **{name: of_value(getattr(value, name)) for name in names}}
    if isinstance(value, numbers.Real):
        return "number"
    return None if value is None else type(value).__name__


def of_file(path):
    """The fields of a table, the tables of a folder, or only that the file is there."""
    if path.is_dir():
        return {one.name: of_file(one) for one in sorted(path.iterdir())}
    if not path.exists():
        return None
    if path.suffix not in TABLES:
        return "file"
    source = gdal.OpenEx(str(path), gdal.OF_VECTOR)
    kinds = {"Integer": "number", "Integer64": "number", "Real": "number"}
    return {one.name: kinds.get(one.GetTypeName(), one.GetTypeName()) for one in source.GetLayer(0).schema}


def located(values, folder):
    """Paths are recorded as './name', from the folder of the stored files."""
    return {
        name: str(folder / value) if isinstance(value, str) and value.startswith("./") else value
        for name, value in values.items()
    }


def run(processing, algorithm, call, stored, out):
    """Runs a recorded call on the files in `stored`, writes into `out`, and describes what came of it."""
    values, files = located(call["inputs"], stored), located(call["outputs"], out)
    for path in files.values():
        Path(path).parent.mkdir(parents=True, exist_ok=True)
    if edited := EDITED_IN_PLACE.get(algorithm.name()):
        files[edited] = shutil.copy(values[edited], out / "edited.gpkg")
    values.update({name: str(path) for name, path in files.items()})
    results = processing.run(algorithm, values, feedback=QgsProcessingFeedback())
    figures = {name: value for name, value in results.items() if isinstance(value, (int, float))}
    return {**of_value(figures), **{name: of_file(Path(path)) for name, path in files.items()}}


def call(name, keywords, stored):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", api.QuakeFireWarning)
        return getattr(api, name)(**located(keywords, stored))


def lost(released, now, where=""):
    """What `now` lacks or has changed. It may hold more, and a released None stands for any value."""
    if not (isinstance(released, dict) and isinstance(now, dict)):
        return [] if released is None or released == now else [f"{where} was {released!r} and is {now!r}"]
    return [
        problem
        for key, value in released.items()
        for problem in (lost(value, now[key], f"{where}/{key}") if key in now else [f"{where}/{key} is gone"])
    ]


def keeps_order(released, now):
    """Whether the choices stand where they stood. They may be reworded, and more may follow.

    They have moved if some other pairing of old with new labels is a closer match than place with place.
    """

    def likeness(*labels):
        ratio = SequenceMatcher(None, *(re.sub(r"\s+", " ", one.casefold()) for one in labels)).ratio()
        return ratio**2 if ratio > 0.5 else 0

    alike = np.array([[likeness(old, new) for new in now] for old in released])
    best = alike[linear_sum_assignment(alike, maximize=True)].sum()
    return len(now) >= len(released) and alike.trace() >= best - 1e-9
