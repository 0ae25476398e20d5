"""Makes a public function and its result's class of a declared tool."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

from quakefire.api.calls import Call, job
from quakefire.core.base.outputs import File, Layer, Number, Output, RasterFile, Text
from quakefire.core.base.tool import Tool
from quakefire.core.files.atomic import replacing

PACKAGE = "quakefire.api"
_TYPES = {Number: "Any", Text: "str", Layer: "Any", RasterFile: "Any"}


def result_class(name: str, *tools: Tool, **extras: Callable[[Any], Any]) -> type:
    """A frozen dataclass with the outputs of the tools that return it, and `notices`.

    Layers are frames, and files and lazy layers are methods. `extras` are further attributes, each taken from the
    tool's own result.
    """
    outputs = {one.api_name: one for tool in tools for one in tool.outputs if _needs_no_qgis(one)}
    attributes = {key: one for key, one in outputs.items() if not _is_method(one) and key not in extras}
    fields = [
        *(
            (key, _TYPES[type(one)], _field(isinstance(one, (Number, Text))))
            for key, one in attributes.items()
        ),
        *((key, "Any", _field(False)) for key in extras),
        ("notices", "list[Notice]", _field(False)),
        ("_methods", "Any", _field(False)),
    ]
    methods = {key: _method(one) for key, one in outputs.items() if _is_method(one)}
    described = "\n".join(f"{key}\n    {one.label}." for key, one in outputs.items())
    about = f"A layer or figure that the inputs do not allow is None.\n\nAttributes\n----------\n{described}"
    namespace = {**methods, "__doc__": about, "_extras": extras}
    kind = dataclasses.make_dataclass(name, fields, namespace=namespace, frozen=True)
    kind.__module__ = PACKAGE
    return kind


def publish(
    name: str,
    tool: Tool,
    *positional: str,
    returns: type | str | Callable[[Any, Call], Any] = "OUTPUT",
    note: str = "",
    ignored: Iterable[str] = (),
) -> Callable[..., Any]:
    """The function of a tool. Its keywords are the tool's settings, of which `positional` may be given by place.

    `returns` is a `result_class`; or the name of one layer, whose frame then has the tool's figures in `attrs`; or a
    function of the tool's result and the call. `note` follows the tool's summary in the docstring. `ignored` are
    keywords that a release took and did nothing with.
    """
    if isinstance(returns, str):
        convert: Callable[[Any, Call], Any] = partial(_one_frame, tool, returns)
        annotation = "Any"
    elif isinstance(returns, type):
        convert, annotation = partial(_filled, returns, tool), returns.__name__
    else:
        convert, annotation = returns, returns.__annotations__["return"]

    def body(settings: Any, call: Call) -> Any:
        return convert(tool.run(settings, call.tool_context()), call)

    body.__name__ = body.__qualname__ = name
    body.__module__ = PACKAGE
    body.__doc__ = f"{tool.help.summary} {note}".strip()
    body.__annotations__["return"] = annotation
    function = job(tool.settings, *positional, ignored=ignored)(body)
    function.__dict__["tool"] = tool
    return function


def _filled(kind: Any, tool: Tool, result: Any, call: Call) -> Any:
    values: dict[str, Any] = {key: get(result) for key, get in kind._extras.items()}
    methods = {}
    for output in filter(_needs_no_qgis, tool.outputs):
        if isinstance(output, File) and output.api_name != "report":
            methods[output.api_name] = partial(_save, output, result)
        elif _is_method(output):
            methods[output.api_name] = partial(_value, output, result, call)
        elif output.api_name not in values:
            values[output.api_name] = _value(output, result, call)
    return kind(**values, notices=list(call.notices), _methods=methods)


def _one_frame(tool: Tool, name: str, result: Any, call: Call) -> Any:
    frame = _value(next(one for one in tool.outputs if one.name == name), result, call)
    frame.attrs.update(
        {one.api_name: one.value(result) for one in tool.outputs if isinstance(one, (Number, Text))}
    )
    return frame


def _value(output: Output, result: Any, call: Call) -> Any:
    value = output.value(result)
    if isinstance(output, Layer):
        return call.frame(value)
    return value.grid if isinstance(output, RasterFile) else value


def _save(output: File, result: Any, path: str | os.PathLike[str]) -> None:
    with replacing(Path(path)) as partial_path:
        output.save(result, partial_path)


def _method(output: Output) -> Callable[..., Any]:
    def give(self: Any) -> Any:
        return self._methods[output.api_name]()

    def save(self: Any, path: str | os.PathLike[str]) -> None:
        self._methods[output.api_name](path)

    saves = isinstance(output, File) and output.api_name != "report"
    method: Any = save if saves else give
    method.__name__ = output.api_name
    method.__doc__ = f"{'Saves' if saves else 'Returns'}: {output.label}."
    return method


def _field(shown: bool) -> Any:
    return dataclasses.field(default=None, repr=shown)


def _is_method(output: Output) -> bool:
    return isinstance(output, File) or (isinstance(output, Layer) and output.lazy)


def _needs_no_qgis(output: Output) -> bool:
    return not isinstance(output, File) or bool(output.get or output.write)
