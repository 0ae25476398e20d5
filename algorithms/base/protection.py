"""Finds every input of a run in its parameters, so that a new tool needs no code to protect them."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsExpression,
    QgsMapLayer,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsProcessingUtils,
    QgsProperty,
)

from quakefire.algorithms.base import outputs
from quakefire.algorithms.base.inputs import table_file
from quakefire.layers.write.protection import Inputs

_HINT = QgsProcessingUtils.LayerHint
_LAYER_TYPES = {
    "source": _HINT.Vector,
    "vector": _HINT.Vector,
    "raster": _HINT.Raster,
    "layer": _HINT.UnknownType,
    "multilayer": _HINT.UnknownType,
}


def protect_inputs(algorithm: Any, parameters: dict[str, Any], context: Any, inputs: Inputs) -> None:
    """Adds to `inputs` the files and layers that the algorithm is given, and those of a model that it is in."""
    # The model comes first, because a step's own inputs are among the model's outputs.
    if model := _running_model(algorithm, context):
        _protect_model(model, context, inputs)
    for definition in algorithm.parameterDefinitions():
        _protect(definition, parameters.get(definition.name()), context, inputs)


def _running_model(algorithm: Any, context: Any) -> Any:
    """The model of the toolbox that this run is a step of, or None."""
    expressions = context.expressionContext()
    if expressions.variable("algorithm_id") != algorithm.id() or not expressions.hasVariable("model_name"):
        return None
    name, everything = expressions.variable("model_name"), QgsApplication.processingRegistry().algorithms()
    models = (one for one in everything if isinstance(one, QgsProcessingModelAlgorithm))
    return next((model for model in models if model.name() == name), None)


def _protect_model(model: Any, context: Any, inputs: Inputs) -> None:
    """One step could replace what only another reads, so every output is checked before the first is written."""

    def value_of(definition: Any) -> Any:
        expression = QgsExpression(f"parameter({QgsExpression.quotedString(definition.name())})")
        return expression.evaluate(context.expressionContext())

    for definition in model.parameterDefinitions():
        _protect(definition, value_of(definition), context, inputs)
    for definition in model.destinationParameterDefinitions():
        if value := value_of(definition):
            outputs.refuse_input(value, context, inputs)


def _protect(definition: Any, value: Any, context: Any, inputs: Inputs) -> None:
    kind = definition.type()
    if kind != "file" and kind not in _LAYER_TYPES:
        return
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source
    if isinstance(value, QgsProperty):
        value = value.value(context.expressionContext())[0]
    if isinstance(value, (list, tuple)):
        for one in value:
            _protect(definition, one, context, inputs)
    elif isinstance(value, QgsMapLayer):
        inputs.add_layer(value)
    elif not (isinstance(value, str) and value):
        return
    elif kind == "file":
        inputs.add_download(Path(value))
    elif table := table_file(value):
        inputs.add_file(table[0])
    else:
        inputs.add_layer(QgsProcessingUtils.mapLayerFromString(value, context, True, _LAYER_TYPES[kind]))
