"""Progress, what went wrong, and the warnings."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.PyQt import QtWidgets

from quakefire.layers.translation import tr
from quakefire.ui import memory, widgets
from quakefire.ui.jobs import Jobs

MOST_WARNINGS = 3


def distinct(warnings: Sequence[str]) -> list[str]:
    """Returns the warnings in their order, less those that only repeat an earlier one or add to it."""
    kept: list[str] = []
    for text in warnings:
        if not any(text in earlier or earlier in text for earlier in kept):
            kept.append(text)
    return kept


def forget_warnings(*topics: str) -> None:
    """Drops the warnings of results that are gone."""
    kept = memory.stored("warnings")
    if not kept.keys().isdisjoint(topics):
        memory.store("warnings", {topic: texts for topic, texts in kept.items() if topic not in topics})


class Warnings(QtWidgets.QWidget):
    """The first three warnings of a tab's results, and a button for the rest."""

    def __init__(self, *topics: str) -> None:
        super().__init__()
        self._topics = topics
        self.texts: list[str] = []
        self.shown = widgets.text_label(style=widgets.CAUTION)
        self.rest = widgets.button("", self._show_all)
        widgets.form(self, (self.shown,), (self.rest,), flush=True)

    def refresh(self) -> None:
        """Shows the warnings that the project holds for the topics."""
        kept = memory.stored("warnings")
        self.texts = distinct([text for topic in self._topics for text in kept.get(topic, ())])
        self.shown.setText("\n\n".join(self.texts[:MOST_WARNINGS]))
        self.rest.setText(tr("Read all {} warnings").format(len(self.texts)))
        self.rest.setVisible(len(self.texts) > MOST_WARNINGS)
        self.setVisible(bool(self.texts))

    def _show_all(self) -> None:
        dialog, text = QtWidgets.QDialog(self), QtWidgets.QPlainTextEdit("\n\n".join(self.texts))
        dialog.setWindowTitle(tr("Warnings"))
        text.setReadOnly(True)
        QtWidgets.QVBoxLayout(dialog).addWidget(text)
        dialog.resize(680, 460)
        dialog.exec()
        dialog.deleteLater()


class StatusBar(QtWidgets.QWidget):
    """The foot of the panel: the running job's progress, or the last one's message."""

    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self.progress = QtWidgets.QProgressBar()
        self.cancel = widgets.button(tr("Cancel"), jobs.cancel)
        self.message = widgets.text_label()
        self._running = widgets.rows((widgets.row(self.progress, self.cancel),))
        widgets.form(self, (self._running,), (self.message,), flush=True)
        self._running.hide()
        jobs.started.connect(self._started)
        jobs.progressed.connect(self._progressed)
        jobs.ended.connect(self._ended)

    def say(self, text: str, style: str = "") -> None:
        """Shows a message in place of the last one."""
        self.message.setText(text)
        self.message.setStyleSheet(style)
        self.message.setVisible(bool(text))

    def complain(self, text: str) -> None:
        """Shows what went wrong."""
        self.say(text, widgets.PROBLEM)

    def _started(self, title: str) -> None:
        self.progress.setFormat(f"{title}: %p%")
        self.progress.setValue(0)
        self._running.show()

    def _progressed(self, percent: float) -> None:
        self.progress.setValue(round(percent))

    def _ended(self, topic: str, problem: str, warnings: list[str]) -> None:
        self._running.hide()
        if problem:
            # The earlier result is still on show, so its warnings stay.
            self.complain(problem)
        elif warnings or topic in memory.stored("warnings"):
            memory.store("warnings", {**memory.stored("warnings"), topic: warnings})
