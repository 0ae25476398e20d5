"""The layer of the project that a dialog should open on. QGIS's own choice is the first by name."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QCoreApplication, QThread

from quakefire.core.base.settings import Settings
from quakefire.core.base.table import plain_name

_RESULT_FIELDS = {"tracts": "p_ig_tr", "buildings": "p_ig_bldg"}


def likely_layer(key: str, kind: type[Settings]) -> str | None:
    """The id of the layer whose name and fields best suit the setting, or None if none does."""
    application = QCoreApplication.instance()
    # A model makes its steps in a worker thread, which must keep away from the project.
    if application is None or QThread.currentThread() != application.thread():
        return None
    declared = kind.declared()
    wanted = [one.usual for one in declared.values() if one.kind == "field" and one.parent == key]

    def score(layer: Any) -> float:
        fields = set(map(plain_name, layer.fields().names()))
        points = sum(not fields.isdisjoint(map(plain_name, usual)) for usual in wanted)
        points += 3 * (key.rstrip("s") in layer.name().casefold())
        if plain_name(_RESULT_FIELDS.get(key, "")) in fields:
            return points + 10 if "result" in declared[key].label else 0.5
        return points and points + layer.isSpatial() / 2

    layers = [one for one in QgsProject.instance().mapLayers().values() if isinstance(one, QgsVectorLayer)]
    best = max(layers, key=score, default=None)
    return best.id() if best is not None and score(best) > 0 else None
