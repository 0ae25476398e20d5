"""The panel's own groups in the layer tree."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsLayerTree, QgsProject, QgsVectorLayer

from quakefire.layers.styles import is_landmark, show_by_scale

ROLE = "quakefire/role"
# These share their colors, so only one is shown at a time.
MAPS = ("result", "potential", "fire", "check", "more", "change", "burn")  # release 0.2.0 made the last three
_ON_TOP = ("markers", "reported", "city")  # from the top down; no result may cover them


def find(role: str) -> Any:
    """The layer that the panel loaded for this role, or None."""
    layers = QgsProject.instance().mapLayers().values()
    return next((one for one in layers if one.customProperty(ROLE) == role and one.isValid()), None)


def layer_id(role: str) -> str | None:
    """Returns the id of the layer of this role, or None."""
    return None if find(role) is None else find(role).id()


def show(layer: Any, visible: bool) -> None:
    """Checks or unchecks a layer, which may be None, in the layer tree."""
    node = None if layer is None else QgsProject.instance().layerTreeRoot().findLayer(layer.id())
    if node is not None:
        node.setItemVisibilityChecked(visible)


def folder_of(group: str) -> Any:
    """Returns the group's node in the layer tree, or None."""
    folders = QgsProject.instance().layerTreeRoot().findGroups()
    return next((one for one in folders if one.customProperty(ROLE) == group), None)


def show_only(group: str) -> None:
    """Shows one of `MAPS` and hides the others. It does nothing if there is no such map."""
    if folder_of(group) is not None:
        if (markers := folder_of("markers")) is not None:
            markers.setItemVisibilityChecked(group == "result")
        show(find("city/stations"), group != "result" or find("markers/stations") is None)
        for name in MAPS:
            if (folder := folder_of(name)) is not None:
                folder.setItemVisibilityChecked(name == group)
                folder.setExpanded(name == group)


def load(group: str, title: str, layers: Sequence[tuple[str, str, Any]]) -> None:
    """Loads each role, name and path or layer, from the top down, in place of what the group had."""
    clear(group)
    root = QgsProject.instance().layerTreeRoot()
    higher = _ON_TOP[: _ON_TOP.index(group)] if group in _ON_TOP else _ON_TOP
    above = [at + 1 for at, one in enumerate(root.children()) if one.customProperty(ROLE) in higher]
    at = max(above, default=0)
    while group in MAPS and at < len(root.children()) and _is_own_landmark(root.children()[at]):
        at += 1
    folder = folder_of(group)
    if folder is None:
        folder = root.insertGroup(at, title)
        folder.setCustomProperty(ROLE, group)
    folder.setName(title)
    show_by_scale([_add(group, role, name, source) for role, name, source in layers if source is not None])
    # A group that was made empty starts folded in the view, whatever its node says.
    folder.setExpanded(False)
    folder.setExpanded(group in MAPS)
    if group in MAPS:
        show_only(group)


def _is_own_landmark(node: Any) -> bool:
    """Whether a node is the user's own streets or stations, which a result should not cover."""
    layer = node.layer() if QgsLayerTree.isLayer(node) else None
    return layer is not None and is_landmark(layer)


def _add(group: str, role: str, name: str, source: Any) -> Any:
    layer = QgsVectorLayer(source, name) if isinstance(source, str) else source
    layer.setCustomProperty(ROLE, f"{group}/{role}")
    QgsProject.instance().addMapLayer(layer, False)
    folder_of(group).addLayer(layer)
    return layer


def clear(*names: str) -> None:
    """Removes these groups. Layers that the user put in a group stay, and so do all files."""
    project = QgsProject.instance()
    layers = project.mapLayers().items()
    project.removeMapLayers([key for key, one in layers if group_of(one) in names])
    for folder in map(folder_of, names):
        if folder is not None and not folder.children():
            project.layerTreeRoot().removeChildNode(folder)


def group_of(layer: Any) -> str:
    """Returns the name of the layer's group, or '' for a layer of the user's own."""
    return str(layer.customProperty(ROLE, "")).partition("/")[0]
