"""Makes a public function of a job: its signature, docstring and checks come from the settings."""

from __future__ import annotations

import difflib
import inspect
from collections.abc import Callable, Iterable, Sequence
from functools import wraps
from typing import Any, TypeVar

from quakefire.api import frames
from quakefire.api.host import PythonHost
from quakefire.api.rasters import read_raster
from quakefire.core.base.errors import REFERENCE
from quakefire.core.base.outputs import Added, New
from quakefire.core.base.progress import silent
from quakefire.core.base.settings import Setting, Settings
from quakefire.core.base.tool import Context

Result = TypeVar("Result")
_TYPES = {"layer": "Data", "switch": "bool", "field": "str", "point": "tuple[float, float]"}


class Call:
    """One call: its notices, and the frames that its layers came from."""

    def __init__(self) -> None:
        self.notices = frames.new_notices()
        self._frames: dict[str, frames.Frame] = {}
        self._host = PythonHost(self.notices)

    def tool_context(self) -> Context:
        """What the tool is given beside its settings."""
        return Context(self.notices, silent, self._host)

    def frame(self, layer: Added | New | None) -> Any:
        """An output layer as a copy of its input's frame, or as a new one in EPSG:4326. None stays None."""
        if layer is None:
            return None
        if isinstance(layer, Added):
            return self._frames[layer.source].with_columns(layer.columns, self.notices, layer.rows)
        frame = frames.new_frame(layer.columns, layer.shapes)
        frame.attrs["notices"] = [str(notice) for notice in self.notices]
        return frame

    def read(self, key: str, setting: Setting, value: Any) -> Any:
        """An argument as the tool's settings hold it."""
        if value is None and not setting.required:
            return None  # the settings fill in the default, which may depend on what else was given
        if value is None or setting.kind not in ("layer", "raster", "map", "crs"):
            return setting.checked(value)
        if setting.kind == "map":
            return self._host.map_of(value, key)
        if setting.kind == "crs":
            return frames.named_crs(value, key)
        if setting.kind == "raster":
            return read_raster(value, key)
        self._frames[key] = frames.read(value, key, self.notices, setting.points, setting.may_be_empty)
        return self._frames[key].table


def job(
    kind: type[Settings], *positional: str, ignored: Iterable[str] = ()
) -> Callable[[Callable[[Any, Call], Result]], Callable[..., Result]]:
    """For `def name(settings, call)`. `ignored` are keywords that a release took, and did nothing with."""
    declared = kind.declared()
    keys, idle = dict.fromkeys([*positional, *declared]), set(ignored) - set(declared)

    def publish(body: Callable[[Any, Call], Result]) -> Callable[..., Result]:
        listed = [_parameter(key, declared[key], key in positional) for key in keys]
        signature = inspect.Signature(listed, return_annotation=body.__annotations__["return"])

        @wraps(body, ("__module__", "__name__", "__qualname__"))
        def function(*values: Any, **keywords: Any) -> Result:
            call = Call()
            for key in idle.intersection(keywords):
                call.notices.warn(f"{body.__name__}() makes no use of '{key}'. Leave it out.")
                del keywords[key]
            given = _bound(body.__name__, signature, values, keywords)
            try:
                return body(kind(**{key: call.read(key, declared[key], given[key]) for key in given}), call)
            finally:
                call.notices.flush()

        described = "\n".join(f"{key}\n    {described_setting(declared[key])}" for key in keys)
        function.__doc__ = inspect.cleandoc(body.__doc__ or "") + f"\n\nParameters\n----------\n{described}"
        function.__dict__.update(__signature__=signature, settings=kind)
        return function

    return publish


def described_setting(setting: Setting) -> str:
    """A setting's entry in its function's docstring."""
    options = "; ".join(
        repr(word) if word == label else f"{word!r} ({label})" for word, label in setting.options.items()
    )
    parts = [
        setting.title(),
        REFERENCE.sub(lambda found: found[0].lower(), setting.help).rstrip("."),
        setting.allowed().capitalize(),
        options and f"{'Any' if setting.several else 'One'} of these, or its number from 0: {options}",
        setting.usual and f"If None, the first of: {', '.join(setting.usual)}",
    ]
    return ". ".join(map(str, filter(None, parts))) + "."


def _bound(name: str, signature: inspect.Signature, values: Sequence[Any], keywords: dict[str, Any]) -> Any:
    for key in set(keywords) - set(signature.parameters):
        near = difflib.get_close_matches(key.lower(), signature.parameters, 1)
        hint = f"Did you mean '{near[0]}'?" if near else f"See help({name})."
        raise TypeError(f"{name}() got an unexpected keyword argument '{key}'. {hint}")
    try:
        return signature.bind(*values, **keywords).arguments
    except TypeError as error:
        raise TypeError(f"{name}(): {error}") from None


def _parameter(key: str, setting: Setting, positional: bool) -> inspect.Parameter:
    known = {**_TYPES, "number": "int" if setting.whole else "float", "choice": "int | str"}
    annotation = known.get(setting.kind, "Any")
    if setting.several:
        annotation = f"Sequence[{annotation}]"
    elif setting.default is None and not setting.required and annotation != "Any":
        annotation += " | None"
    way = inspect.Parameter.POSITIONAL_OR_KEYWORD if positional else inspect.Parameter.KEYWORD_ONLY
    default = inspect.Parameter.empty if setting.required else setting.default
    return inspect.Parameter(key, way, default=default, annotation=annotation)
