"""The coefficient file, which calibration writes and the ignition jobs read.

It is JSON, described in docs/models/calibration.md. A reader of version 1 ignores keys that it does
not know, so the version rises only when the meaning of an existing key changes.
"""

from __future__ import annotations

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Union

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.settings import Settings, choice, file
from quakefire.core.models import kelly_tell, khorasani

FORMAT, VERSION = "quakefire-coefficients", 1
MAX_BYTES = 1_000_000
FILTER = "Coefficient files (*.json)"

TRACT_TERMS = ("intercept", "pga_g", "pop_km2", "floor_kft2")
COUNT_TERMS = ("intercept", "ln_pga_g", "ln_floor_mmsf")
HOLDS = (khorasani.STOCK_HELD, khorasani.AS_PRINTED, khorasani.ALL_HELD)  # in the order of BEYOND_DATA

# A file's path. Nothing, or an empty text, stands for the published coefficients.
Source = Union[str, "os.PathLike[str]", None]


@dataclass(frozen=True)
class CoefficientFile(Settings):
    """The setting that names a coefficient file."""

    coefficients: Source = file(
        "Local coefficients",
        FILTER,
        help="A file saved by a calibration. If empty, the published coefficients.",
    )


@dataclass(frozen=True)
class BeyondData(Settings):
    """The setting that says how Eq. 3 is applied beyond its data."""

    beyond_data: int = choice(
        {
            "hold": "Hold density and floor area at the limits of the data",
            "extrapolate": "Extrapolate, as printed",
            "hold_pga": "Hold PGA too",
        },
        "Beyond the model's data",
        help="The published data end at 37,000 people/km², 22,000 thousand ft² and 0.655 g. Past that density "
        "the printed model runs away, and gives a prison or a few dense blocks most of a region's fires. Under "
        "the first choice, a scenario's fires grow past 0.655 g as PGA to the power 1.09.",
    )

    def held(self) -> tuple[bool, bool, bool]:
        """Returns whether PGA, density and floor area are each held at the limit of the data."""
        return HOLDS[self.beyond_data]


@dataclass(frozen=True)
class TractModel(BeyondData, CoefficientFile):
    """For a job that applies Eq. 3."""

    def tract_fit(self, notices: Notices) -> khorasani.Fit:
        """Returns the tract model that these settings choose."""
        return tract_fit(self.coefficients, notices).holding(self.held())


@dataclass(frozen=True)
class Coefficients:
    """A file holds either model, or both."""

    tracts: khorasani.Fit | None = None
    counts: kelly_tell.CountFit | None = None


def tract_fit(source: Source, notices: Notices) -> khorasani.Fit:
    """The tract model of a file, or else the published one."""
    return _stated(read(source).tracts, "tract", source, notices) if source else khorasani.CALIFORNIA


def count_fit(source: Source, notices: Notices) -> kelly_tell.CountFit:
    """Returns the count model of a file, or else the published one."""
    return _stated(read(source).counts, "count", source, notices) if source else kelly_tell.PUBLISHED


def _stated(fit: Any, model: str, source: Any, notices: Notices) -> Any:
    if fit is None:
        raise InputError(
            f"The coefficient file '{source}' holds no {model} model. Make one with 'Calibrate the {model} model', "
            "or leave `COEFFICIENTS` empty to use the published coefficients."
        )
    notices.info(f"The {model} model uses the coefficients '{fit.name}' from '{Path(source).name}'.")
    return fit


def read(source: Source) -> Coefficients:
    """Returns the models in a file, or none for an empty path. Raises InputError for a file that is unusable."""
    if not source:
        return Coefficients()
    try:
        with open(source, "rb") as stored:
            content = stored.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"The coefficient file '{source}' cannot be read: {error.strerror}.") from error
    try:
        return _parse(content)
    except InputError as error:
        raise InputError(
            f"The coefficient file '{source}' cannot be used: {error}. Choose a file saved by a "
            "QuakeFire calibration, or leave `COEFFICIENTS` empty to use the published coefficients."
        ) from error


def text(coefficients: Coefficients) -> str:
    """The file's content. Reading it gives back the same numbers to the last digit."""
    content: dict[str, Any] = {"format": FORMAT, "version": VERSION}
    if tracts := coefficients.tracts:
        content["tract_model"] = {
            "name": tracts.name,
            "coefficients": dict(zip(TRACT_TERMS, tracts.coefficients)),
            "standard_errors": dict(zip(TRACT_TERMS, tracts.standard_errors)),
            "covariance": tracts.covariance,
            "type_factors": dict(zip(khorasani.CLASSES, tracts.type_factors)),
            "threshold_g": tracts.threshold_g,
            "data_limits": dict(zip(TRACT_TERMS[1:], tracts.data_limits)),
        }
    if counts := coefficients.counts:
        content["count_model"] = {
            "name": counts.name,
            "coefficients": dict(zip(COUNT_TERMS, counts.coefficients)),
            "covariance": counts.covariance,
            "k": counts.k,
            "pga_range_g": dict(zip(("min", "max"), counts.pga_range_g)),
            "floor_range_mmsf": dict(zip(("min", "max"), counts.floor_range_mmsf)),
        }
    return json.dumps(content, indent=2, allow_nan=False) + "\n"


def _parse(content: bytes) -> Coefficients:
    if len(content) > MAX_BYTES:
        raise InputError(f"it is larger than {MAX_BYTES:,} bytes")
    try:
        try:
            decoded = content.decode(json.detect_encoding(content))
        except UnicodeDecodeError:
            # Only a name can hold such characters, so a wrong guess changes no number.
            decoded = content.decode("cp1252", "replace")
        root = json.loads(decoded, parse_int=float, object_pairs_hook=_without_repeats)
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"it is not JSON ({error})") from error
    if not isinstance(root, dict) or root.get("format") != FORMAT:
        raise InputError(f"its 'format' is not '{FORMAT}'")
    file = _Entry(root, "")
    version = file["version"].number(above=0)
    if version != VERSION:
        raise InputError(
            f"it is of version {version:g} and this QuakeFire reads {VERSION}; update the plugin"
        )
    if not (file.has("tract_model") or file.has("count_model")):
        raise InputError("it has neither 'tract_model' nor 'count_model'")
    return Coefficients(
        _tract_model(file["tract_model"]) if file.has("tract_model") else None,
        _count_model(file["count_model"]) if file.has("count_model") else None,
    )


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for key, value in pairs:
        if key in entries:
            raise InputError(f"'{key}' is given twice")
        entries[key] = value
    return entries


def _tract_model(entry: _Entry) -> khorasani.Fit:
    errors = entry["standard_errors"].numbers(TRACT_TERMS, least=0)
    covariance = entry["covariance"].covariance(len(TRACT_TERMS)) if entry.has("covariance") else None
    if covariance and not np.allclose(np.sqrt(np.diag(covariance)), errors, rtol=0.01, atol=0):
        raise InputError(
            "'tract_model.standard_errors' are not the square roots of the covariance's diagonal"
        )
    return khorasani.Fit(
        name=entry["name"].text(),
        coefficients=entry["coefficients"].numbers(TRACT_TERMS),
        standard_errors=errors,
        type_factors=entry["type_factors"].numbers(khorasani.CLASSES, above=0),
        threshold_g=entry["threshold_g"].number(least=0, most=1),
        data_limits=entry["data_limits"].numbers(TRACT_TERMS[1:], least=0),
        covariance=covariance,
    )


def _count_model(entry: _Entry) -> kelly_tell.CountFit:
    return kelly_tell.CountFit(
        name=entry["name"].text(),
        coefficients=entry["coefficients"].numbers(COUNT_TERMS),
        covariance=entry["covariance"].covariance(len(COUNT_TERMS)),
        k=entry["k"].number(least=1e-3),
        pga_range_g=entry["pga_range_g"].interval(),
        floor_range_mmsf=entry["floor_range_mmsf"].interval(),
    )


@dataclass(frozen=True)
class _Entry:
    """A value of the file, with the keys that lead to it, for messages."""

    value: Any
    keys: str

    def has(self, key: str) -> bool:
        return isinstance(self.value, dict) and self.value.get(key) is not None

    def __getitem__(self, key: str) -> _Entry:
        keys = f"{self.keys}.{key}".lstrip(".")
        if not self.has(key):
            raise InputError(f"'{keys}' is missing")
        return _Entry(self.value[key], keys)

    def _refusal(self, wanted: str) -> InputError:
        return InputError(f"'{self.keys}' must be {wanted}, not {json.dumps(self.value)[:60]}")

    def text(self) -> str:
        if not isinstance(self.value, str):
            raise self._refusal("text")
        return self.value.encode(errors="replace").decode()

    def number(self, above: float = -np.inf, least: float = -np.inf, most: float = 1e12) -> float:
        if not isinstance(self.value, float) or not abs(self.value) <= 1e12:
            raise self._refusal("a number")
        for holds, wanted in (
            (self.value > above, f"above {above:g}"),
            (self.value >= least, f"at least {least:g}"),
            (self.value <= most, f"at most {most:g}"),
        ):
            if not holds:
                raise self._refusal(wanted)
        return self.value

    def numbers(self, keys: tuple[str, ...], **limits: float) -> tuple[float, ...]:
        return tuple(self[key].number(**limits) for key in keys)

    def interval(self) -> tuple[float, float]:
        low = self["min"].number(above=0)
        return low, self["max"].number(least=low)

    def covariance(self, size: int) -> tuple[tuple[float, ...], ...]:
        rows = self.value if isinstance(self.value, list) else []
        if len(rows) != size or not all(isinstance(row, list) and len(row) == size for row in rows):
            raise self._refusal(f"{size} rows of {size} numbers")
        values = tuple(tuple(_Entry(value, self.keys).number() for value in row) for row in rows)
        matrix = np.array(values)
        if (np.diag(matrix) > 1e-100).all():
            scale = np.sqrt(np.diag(matrix))
            correlation = matrix / scale / scale[:, None]
            symmetric = np.allclose(correlation, correlation.T, atol=1e-6)
            if symmetric and np.linalg.eigvalsh(correlation)[0] > 1e-14:
                return values
        raise self._refusal("symmetric and positive definite")
