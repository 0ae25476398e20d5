"""Runs the panel's jobs in the background, one at a time.

A job is a generator. It yields a `Step` for each Processing algorithm that it needs, and gets the results back.
A step that fails raises `InputError` at the `yield`, and a job may raise that error itself to refuse its input.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Generator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsMessageLog,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterFeatureSource,
    QgsProject,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal

from quakefire.algorithms.base import Algorithm, Help, Run, groups
from quakefire.algorithms.base.parameters import labels
from quakefire.core.base.errors import InputError, worded
from quakefire.core.base.settings import Setting
from quakefire.layers.translation import tr
from quakefire.ui.widgets import later

Results = dict[str, Any]
Value = TypeVar("Value")


class Step(NamedTuple):
    """One run of an algorithm. Parameters that it lacks are left out, so that one set serves several tools."""

    algorithm: Any  # its id without the provider's, or the algorithm itself
    parameters: Mapping[str, Any]


Job = Generator[Step, Results, Value]


def in_background(title: str, work: Callable[[Run], Value], layers: Mapping[str, Any]) -> Job[Value]:
    """A step that calls `work` in a worker thread and returns its value. It reads `layers` by `run.source(name)`."""
    values: list[Value] = []

    class Work(Algorithm):
        ID, TITLE, GROUP, HELP = "panel", title, groups.DAY, Help(title, "", "", "")

        def add_outputs(self) -> None:
            any_table = [QgsProcessing.SourceType.TypeVector]
            for name in layers:
                self.addParameter(QgsProcessingParameterFeatureSource(name, name, any_table))

        def execute(self, settings: Any, run: Run) -> None:
            values.append(work(run))

    yield Step(Work().create(), layers)
    return values[0]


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


class Jobs(QObject):
    """Drives one job at a time. Its topic tells the panel where its warnings belong."""

    started = pyqtSignal(str)  # the title of a step
    progressed = pyqtSignal(float)
    ended = pyqtSignal(str, str, list)  # the topic, what went wrong or '', and the warnings

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.topic = ""
        self.labels: dict[str, str] = {}  # of the panel's controls, by parameter
        self.warnings: list[str] = []  # of the running job, which may add to them
        self._job: Job[None] | None = None
        self._feedback: _Feedback | None = None
        self._task: Any = None
        self._inputs: list[str] = []
        self._alive: list[Any] = []

    @property
    def busy(self) -> bool:
        """Whether a job is running."""
        return self._job is not None

    def start(self, topic: str, job: Job[None]) -> None:
        """Starts the job, unless another is running."""
        if not self.busy:
            self.topic, self._job, self.warnings = topic, job, []
            self._resume(job.send, None)

    def uses(self, layer_ids: list[str]) -> bool:
        """Returns whether the running step reads one of these layers."""
        return self.busy and any(value in layer_ids for value in self._inputs)

    def cancel(self) -> None:
        """Asks the running step to stop. The job ends when it has."""
        if self._feedback is not None:
            self._feedback.cancel()

    def abandon(self) -> None:
        """Stops the job and waits for it, since its layers or its code are about to go."""
        if self._feedback is None:
            return
        self.cancel()
        task, self._feedback = self._task, None
        if task is not None:
            task.cancel()
            task.waitForFinished()
        self._end(tr("The run was canceled."))

    def _resume(self, resume: Callable[[Any], Step], value: Any) -> None:
        try:
            self._run(resume(value))
        except StopIteration:
            self._end("")
        except InputError as error:
            self._end(worded(error.marked, self.labels))
        except OSError as error:
            self._end(tr("A file could not be written: {}. Choose another folder under City.").format(error))
        except Exception:
            self._end(tr("The run failed. See the QuakeFire tab of the log."))
            raise

    def _run(self, step: Step) -> None:
        algorithm = step.algorithm
        if isinstance(algorithm, str):
            algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"quakefire:{algorithm}")
        declared = {setting.name: setting for setting in algorithm.SETTINGS.declared().values()}
        parameters = {
            name: _typed(value, declared.get(name))
            for name, value in step.parameters.items()
            if algorithm.parameterDefinition(name) is not None
        }
        self._inputs = [value for value in parameters.values() if isinstance(value, str)]
        context, values = _apart_from_project(parameters)
        feedback = self._feedback = _Feedback(_labels(algorithm) | self.labels)
        feedback.progressChanged.connect(self.progressed)
        # QGIS owns none of these, and the last step's must outlive the signal that starts this one.
        self._alive = [*self._alive[-1:], (algorithm, context, feedback, values)]
        self.started.emit(algorithm.displayName())
        valid, problem = algorithm.checkParameterValues(values, context)
        if not valid:
            feedback.reportError(re.sub(r"\w+", lambda word: feedback.shown(word[0]), problem))
            self._finished(feedback, False, {})
        elif algorithm.flags() & QgsProcessingAlgorithm.Flag.FlagNoThreading:
            results, done = algorithm.run(values, context, feedback)
            self._finished(feedback, done, results)
        else:
            self._task = QgsProcessingAlgRunnerTask(algorithm, values, context, feedback)
            self._task.executed.connect(lambda done, results: self._executed(feedback, done, results))
            QgsApplication.taskManager().addTask(self._task)

    def _executed(self, feedback: _Feedback, done: bool, results: Results) -> None:
        """The next step is added only after QGIS's task manager has finished with this one."""
        if feedback is self._feedback:
            self._task = None
            later(self, lambda: self._finished(feedback, done, results))

    def _finished(self, feedback: _Feedback, done: bool, results: Results) -> None:
        if feedback is not self._feedback or self._job is None:
            return
        self._feedback = self._task = None
        self._inputs = []
        self.warnings += feedback.warnings
        if feedback.isCanceled():
            self._end(tr("The run was canceled."))
        elif done:
            self._resume(self._job.send, results)
        else:
            problem = "\n".join(feedback.errors) or tr("The run failed. See the QuakeFire tab of the log.")
            self._resume(self._job.throw, InputError(problem))

    def _end(self, problem: str) -> None:
        job, self._job = self._job, None
        self._feedback = self._task = None
        if job is not None:
            job.close()
            self.ended.emit(self.topic, problem, list(dict.fromkeys(self.warnings)))


def _typed(value: Any, setting: Setting | None) -> Any:
    """A value as Processing takes it. A city's settings are text, with a word for a choice."""
    if isinstance(value, Path):
        return str(value)
    if setting is None or not isinstance(value, str):
        return value
    if setting.kind == "switch":
        return value.casefold() in ("true", "yes", "1")
    if setting.kind not in ("number", "choice", "field"):
        return value
    parts: list[Any] = [part.strip() for part in value.split(",")] if setting.several else [value]
    if setting.kind != "field":
        with suppress(ValueError):  # the check refuses a word that is no choice, by the setting's name
            parts = [float(part) for part in parts]
    checked = setting.checked(parts if setting.several else parts[0])
    return list(checked) if setting.several else checked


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


def _labels(algorithm: Any) -> dict[str, str]:
    """A setting that the panel lacks is named with the tool that has it."""
    elsewhere = tr("{}” in the toolbox's “{}")
    dialog = labels(algorithm.SETTINGS)
    return {name: elsewhere.format(label, algorithm.displayName()) for name, label in dialog.items()}
