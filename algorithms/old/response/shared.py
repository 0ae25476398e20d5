"""Names the earthquake, or a fire's wind, on lists and maps."""

from __future__ import annotations

from quakefire.algorithms.base import Run
from quakefire.layers.styles import event_of


def read_event(run: Run) -> str:
    """'' where nothing tells."""
    return run.value("EVENT") or noted(run, "TRACTS") or noted(run, "BUILDINGS")


def noted(run: Run, name: str) -> str:
    """What the algorithm that wrote a parameter's layer noted in it, or ''."""
    layer = (
        run.algorithm.parameterAsVectorLayer(run.parameters, name, run.context) if run.given(name) else None
    )
    return "" if layer is None else event_of(layer)
