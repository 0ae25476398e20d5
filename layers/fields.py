"""Columns to and from QGIS attributes."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import Any

import numpy as np
from qgis.core import Qgis, QgsField, QgsFields
from qgis.PyQt import QtCore

from quakefire.core.base.table import Columns, objects
from quakefire.core.base.values import as_text

if Qgis.QGIS_VERSION_INT >= 33800:
    _TYPES = QtCore.QMetaType.Type
    REAL, INTEGER, TEXT, MOMENT = _TYPES.Double, _TYPES.LongLong, _TYPES.QString, _TYPES.QDateTime
    MAP, BINARY, LISTS = _TYPES.QVariantMap, _TYPES.QByteArray, (_TYPES.QVariantList, _TYPES.QStringList)
else:
    _TYPES = QtCore.QVariant.Type
    REAL, INTEGER, TEXT, MOMENT = _TYPES.Double, _TYPES.LongLong, _TYPES.String, _TYPES.DateTime
    MAP, BINARY, LISTS = _TYPES.Map, _TYPES.ByteArray, (_TYPES.List, _TYPES.StringList)
_DATES = (QtCore.QDate, QtCore.QTime, QtCore.QDateTime)


def field_for(name: str, column: np.ndarray) -> QgsField:
    """Objects are text, unless every one that is not None is a number."""
    kind = column.dtype.kind
    if kind == "O":
        types = set(map(type, column.tolist())) - {type(None)}
        kind = "i" if types == {int} else "f" if types and types <= {int, float} else "O"
    return QgsField(name, {"f": REAL, "i": INTEGER, "u": INTEGER, "b": INTEGER, "M": MOMENT}.get(kind, TEXT))


def is_json(field: QgsField) -> bool:
    """Whether the field holds JSON. Newer versions of QGIS call one that mixes numbers and text a string."""
    return field.type() == MAP or field.typeName().upper() == "JSON"


def fields_with(kept: Iterable[QgsField], columns: Columns) -> QgsFields:
    """The kept fields, followed by one for each column."""
    fields = QgsFields()
    for field in (*kept, *(field_for(name, column) for name, column in columns.items())):
        fields.append(field)
    return fields


def attributes(column: np.ndarray) -> list[Any]:
    """Python values with None for NULL; memory layers refuse numpy's scalars."""
    if column.dtype.kind == "f":
        return np.where(np.isfinite(column), column.astype(object), None).tolist()  # type: ignore[call-overload]
    if column.dtype.kind == "M":
        utc, since = QtCore.Qt.TimeSpec.UTC, column.astype("datetime64[ms]").astype(np.int64).tolist()
        moments = zip(since, np.isnat(column))
        return [None if lacking else QtCore.QDateTime.fromMSecsSinceEpoch(ms, utc) for ms, lacking in moments]
    return (column.astype(np.int64) if column.dtype.kind == "b" else column).tolist()


def column_of(values: Iterable[Any]) -> np.ndarray:
    """Attributes as plain Python: NULL becomes None, dates ISO text, and lists and maps JSON."""
    return objects(value if type(value) in (str, float, int) else _plain(value) for value in values)


def text_of(value: Any) -> str | None:
    """An attribute for a text field, with bytes in hexadecimal."""
    value = _plain(value)
    return None if value is None else value.hex().upper() if isinstance(value, bytes) else str(value)


def _plain(value: Any) -> Any:
    if isinstance(value, _DATES):
        return value.toString(QtCore.Qt.DateFormat.ISODate) or None
    if isinstance(value, (list, dict)):
        return json.dumps(value, ensure_ascii=False, default=text_of)
    if isinstance(value, QtCore.QByteArray):
        return bytes(value)
    return None if isinstance(value, QtCore.QVariant) else value


def domains(fields: Iterable[QgsField]) -> dict[str, dict[str, str]]:
    """What each code means, by field. QGIS shows a coded domain as a value map."""
    found = {}
    for field in fields:
        setup = field.editorWidgetSetup()
        entries = setup.config().get("map") if setup.type() == "ValueMap" else None
        if entries:
            pairs = (
                pair for one in ([entries] if isinstance(entries, dict) else entries) for pair in one.items()
            )
            found[field.name()] = {as_text(_plain(code)): meaning for meaning, code in pairs}
    return found
