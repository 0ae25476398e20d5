"""Lets a later run skip slow geometry whose inputs have not changed.

A `reusable` function is looked up by a digest of all its arguments, so a result is never used for other inputs,
and a run gives the same numbers whether or not it reuses anything. Outside `reusing`, nothing is looked up or kept.
"""

from __future__ import annotations

import dataclasses
import hashlib
import io
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, TypeVar

import numpy as np

from quakefire import __version__

Function = TypeVar("Function", bound=Callable[..., Any])


@dataclasses.dataclass(frozen=True)
class Results:
    """Packed results by their digests: those of an earlier run, and those that this run has used."""

    earlier: Mapping[str, bytes] = dataclasses.field(default_factory=dict)
    used: dict[str, bytes] = dataclasses.field(default_factory=dict)


_results: ContextVar[Results | None] = ContextVar("results", default=None)


@contextmanager
def reusing(results: Results) -> Iterator[None]:
    """Within this, reusable functions take what they can from `results` and add to it."""
    token = _results.set(results)
    try:
        yield
    finally:
        _results.reset(token)


def reusable(rebuild: Callable[..., Any] | None = None) -> Callable[[Function], Function]:
    """Marks a function whose result depends on its arguments alone. A callable argument is taken to be progress.

    It returns one array, or a tuple or dataclass of arrays that `rebuild(*arrays)` makes again. Arrays of objects
    must hold text. An argument is an array, a plain value, a sequence or a dataclass, or has a `reuse_key`.
    """

    def decorate(function: Function) -> Any:
        @wraps(function)
        def reused(*values: Any, **keywords: Any) -> Any:
            results = _results.get()
            if results is None:
                return function(*values, **keywords)
            digest = hashlib.sha256(f"{__version__} {function.__module__}.{function.__qualname__}".encode())
            _add(digest, [values, sorted(keywords.items())])
            key = digest.hexdigest()
            packed = results.used.get(key) or results.earlier.get(key)
            arrays = _unpacked(packed) if packed else None
            if packed and arrays is not None:
                results.used[key] = packed
                return arrays[0] if rebuild is None else rebuild(*arrays)
            # What it calls in turn need not be kept as well.
            token = _results.set(None)
            try:
                result = function(*values, **keywords)
            finally:
                _results.reset(token)
            results.used[key] = _packed([result] if rebuild is None else _parts(result))
            return result

        return reused

    return decorate


def _parts(value: Any) -> list[Any]:
    if dataclasses.is_dataclass(value):
        return [getattr(value, field.name) for field in dataclasses.fields(value)]
    return list(value)


def _add(digest: Any, value: Any) -> None:
    value = getattr(value, "reuse_key", value)
    if isinstance(value, np.ndarray):
        digest.update(f"{value.dtype}{value.shape}".encode())
        digest.update(repr(value.tolist()).encode() if value.dtype == object else value.tobytes())
    elif isinstance(value, (tuple, list)) or dataclasses.is_dataclass(value):
        digest.update(b"(")
        for part in _parts(value):
            _add(digest, part)
        digest.update(b")")
    elif value is None or isinstance(value, (str, int, float, np.generic)):
        digest.update(f"{value!r},".encode())
    elif not callable(value):
        raise TypeError(f"A reusable function cannot take a {type(value).__name__}.")


def _packed(arrays: list[np.ndarray]) -> bytes:
    file = io.BytesIO()
    np.savez(file, *(array.astype(str) if array.dtype == object else array for array in arrays))
    return file.getvalue()


def _unpacked(packed: bytes) -> list[np.ndarray] | None:
    """None if the bytes are damaged, which their checksums tell. Nothing in them is ever run."""
    try:
        with np.load(io.BytesIO(packed), allow_pickle=False) as stored:
            arrays = [stored[name] for name in stored.files]
    except (ValueError, TypeError, OSError, EOFError, zipfile.BadZipFile):
        return None
    return [array.astype(object) if array.dtype.kind == "U" else array for array in arrays]
