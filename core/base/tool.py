"""The one declaration of a tool, from which its Processing algorithm and its API function both come."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from quakefire.core.base.notices import Notices
from quakefire.core.base.outputs import Output
from quakefire.core.base.progress import Progress, portion
from quakefire.core.base.settings import MapLayer, Settings
from quakefire.core.base.table import Table

if TYPE_CHECKING:
    from quakefire.core.files.download import Web


@dataclass(frozen=True)
class Help:
    """A tool's help as plain text. A blank line starts a new paragraph."""

    summary: str
    needs: str
    gives: str
    limits: str  # where it does not apply, and what is assumed

    def sections(self) -> list[tuple[str, str]]:
        """Each heading with its text. The summary has no heading."""
        return [("", self.summary), ("Needs", self.needs), ("Gives", self.gives), ("Limits", self.limits)]


class Host(Protocol):
    """What only QGIS or geopandas can do for a tool: open a file, and reach the network."""

    def read_layer(self, source: str | Path, points: bool = True) -> Table:
        """A path, or 'path|layername=name'. With `points`, longitude and latitude columns become geometry."""

    def read_shapefile(self, path: Path) -> Table:
        """A downloaded shapefile, which is taken to be in longitude and latitude if it has no .prj."""

    def open_map(self, path: Path) -> MapLayer:
        """A raster file or a layer of polygons, not yet read."""

    def web(self) -> Web:
        """The network, with the user's proxy, mirrors and cache."""

    def wants(self, output: str) -> bool:
        """Whether the caller asked for the output of this name. A Python caller gets them all."""

    def noted_event(self, setting: str) -> str:
        """The earthquake that the style of a layer setting names, or ''."""


@dataclass(frozen=True)
class Context:
    """What a running tool is given beside its settings."""

    notices: Notices
    progress: Progress
    host: Host

    def part(self, start: float, end: float) -> Context:
        """The context of a step that takes the stretch from `start` to `end` of the progress bar."""
        return replace(self, progress=portion(self.progress, start, end))


@dataclass(frozen=True)
class Tool:
    """`run(settings, context)` returns a typed result, from which each of `outputs` takes its value."""

    id: str
    title: str
    help: Help
    settings: type[Settings]
    run: Callable[[Any, Context], Any]
    outputs: Sequence[Output]
    fields: Mapping[str, str] = field(default_factory=dict)  # what the fields that it adds mean
    event: Callable[[Any], str] | None = None  # names the result's earthquake, to be noted in its layers


def plain(job: Callable[[Any, Notices, Progress], Any]) -> Callable[[Any, Context], Any]:
    """A tool's `run`, for a job that takes only its settings, notices and progress."""
    return lambda settings, context: job(settings, context.notices, context.progress)
