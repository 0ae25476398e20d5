"""Names the earthquake on lists and maps."""

from __future__ import annotations

from quakefire.algorithms.base import Run
from quakefire.layers.styles import event_of


def read_event(run: Run) -> str:
    """'' where nothing tells."""
    names = filter(run.given, ("TRACTS", "BUILDINGS"))
    layers = (run.algorithm.parameterAsVectorLayer(run.parameters, name, run.context) for name in names)
    return run.value("EVENT") or next(filter(None, (event_of(one) for one in layers if one is not None)), "")
