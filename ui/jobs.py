"""Runs Processing algorithms for the panel, one at a time, in the background."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsMessageLog,
    QgsProcessingAlgorithm,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal

from quakefire.algorithms.base.parameters import labels
from quakefire.layers.translation import tr

Results = dict[str, Any]


class _Feedback(QgsProcessingFeedback):
    """Called from the worker thread, so it only keeps what it hears."""

    def __init__(self, labels: dict[str, str]) -> None:
        super().__init__()
        self.labels = labels  # by which messages name the settings
        self.warnings: list[str] = []
        self.errors: list[str] = []

    def shown(self, word: str) -> str:
        """For QGIS's own messages, which do not mark the names of settings."""
        return f"“{self.labels[word]}”" if word in self.labels else word

    def pushInfo(self, text: str) -> None:
        QgsMessageLog.logMessage(text, "QuakeFire", Qgis.MessageLevel.Info, False)

    def pushWarning(self, text: str) -> None:
        self.warnings.append(text.removeprefix("Warning: "))
        self.pushInfo(text)

    def reportError(self, text: str, fatal: bool = False) -> None:
        self.errors.append(text)
        self.pushInfo(text)


def _apart_from_project(parameters: dict[str, Any]) -> tuple[QgsProcessingContext, dict[str, Any]]:
    """A context with no project, and the parameters with layers in place of their ids.

    Looking a layer up in the project frees a cache of QGIS's. From a worker, that crashes a map being drawn.
    """
    project, context = QgsProject.instance(), QgsProcessingContext()
    context.setTransformContext(project.transformContext())
    layers = project.mapLayers()
    return context, {
        name: layers.get(value, value) if isinstance(value, str) else value
        for name, value in parameters.items()
    }


def _labels(algorithm: Any, shown: dict[str, str]) -> dict[str, str]:
    """A setting that the panel lacks is named with the tool that has it."""
    elsewhere = tr("{}” in the toolbox's “{}")
    dialog = labels(algorithm.SETTINGS)
    return {name: elsewhere.format(label, algorithm.displayName()) for name, label in dialog.items()} | shown


class Jobs(QObject):
    """`then` gets an algorithm's results, and may start the next. A chain has the topic of its first job."""

    started = pyqtSignal(str, str)  # the topic, and the algorithm's title
    progressed = pyqtSignal(float)
    ended = pyqtSignal(str, str, list)  # the topic, what went wrong or '', and the warnings

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._feedback: _Feedback | None = None
        self._task: Any = None
        self._warnings: list[str] = []
        self._kept: Any = None
        self._after: Callable[[], None] | None = None
        self.topic = ""
        self.labels: dict[str, str] = {}  # of the panel's controls, by parameter

    @property
    def busy(self) -> bool:
        return self._feedback is not None

    def run(
        self, name: str, parameters: dict[str, Any], then: Callable[[Results], None], topic: str = ""
    ) -> None:
        """Parameters that the algorithm lacks are left out, so that one set of settings serves several."""
        if self.busy:
            return
        self.topic = topic or self.topic
        algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"quakefire:{name}")
        parameters = {
            key: str(value) if isinstance(value, Path) else value
            for key, value in parameters.items()
            if algorithm.parameterDefinition(key) is not None
        }
        context, values = _apart_from_project(parameters)
        feedback = self._feedback = _Feedback(_labels(algorithm, self.labels))
        feedback.progressChanged.connect(self.progressed)
        # QGIS owns none of these, and the last job's must outlive the signal that starts this one.
        self._kept = (algorithm, context, feedback, parameters, self._kept and self._kept[:4])
        self.started.emit(self.topic, algorithm.displayName())
        valid, problem = algorithm.checkParameterValues(values, context)
        if not valid:
            feedback.reportError(re.sub(r"\w+", lambda word: feedback.shown(word[0]), problem))
            self._finished(feedback, then, False, {})
        elif algorithm.flags() & QgsProcessingAlgorithm.Flag.FlagNoThreading:
            results, done = algorithm.run(values, context, feedback)
            self._finished(feedback, then, done, results)
        else:
            self._task = QgsProcessingAlgRunnerTask(algorithm, values, context, feedback)
            self._task.executed.connect(lambda done, results: self._finished(feedback, then, done, results))
            QgsApplication.taskManager().addTask(self._task)

    def after(self, step: Callable[[], None] | None) -> None:
        """Starts another topic once this one has ended, unless the user cancels."""
        self._after = step

    def uses(self, layer_ids: list[str]) -> bool:
        return self.busy and any(value in layer_ids for value in self._kept[3].values())

    def cancel(self) -> None:
        if self._feedback is not None:
            self._feedback.cancel()

    def abandon(self) -> None:
        """Stops the job and waits for it, since its layers or its code are about to go."""
        if not self.busy:
            return
        self.cancel()
        self._after = None
        task, self._task, self._feedback, self._warnings = self._task, None, None, []
        if task is not None:
            task.cancel()
            task.waitForFinished()
        self.ended.emit(self.topic, tr("Cancelled. Nothing was written."), [])

    def _finished(
        self, feedback: _Feedback, then: Callable[[Results], None], done: bool, results: Results
    ) -> None:
        if feedback is not self._feedback:
            return
        self._feedback = self._task = None
        self._warnings += feedback.warnings
        problem = ""
        if feedback.isCanceled():
            problem = tr("Cancelled.")
        elif not done:
            problem = "\n".join(feedback.errors) or tr("The run failed. See the QuakeFire tab of the log.")
        try:
            if not problem:
                then(results)
        except OSError as error:
            problem = tr("The results could not be kept: {}.").format(error)
        finally:
            if not self.busy:
                warnings, self._warnings = self._warnings, []
                self.ended.emit(self.topic, problem, list(dict.fromkeys(warnings)))
                step, self._after = self._after, None
                if step and not feedback.isCanceled():
                    step()
