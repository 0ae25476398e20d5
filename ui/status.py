"""The foot of the panel: progress, Cancel, what went wrong, and the warnings of every result on show."""

from __future__ import annotations

from qgis.PyQt import QtWidgets

from quakefire.layers.translation import tr
from quakefire.ui import memory, widgets
from quakefire.ui.jobs import Jobs


def _titles() -> dict[str, str]:
    """By topic, in the order in which they are listed."""
    return {
        "result": tr("Forecast"),
        "zones": tr("Districts"),
        "more": tr("Reported fires"),
        "change": tr("Comparison"),
        "potential": tr("Blocks"),
        "burn": tr("Engines"),
        "fire": tr("Played fire"),
        "city": tr("City"),
        "check": tr("Data check"),
        "export": tr("Handout"),
        "usgs": "USGS",
    }


class StatusBar(QtWidgets.QWidget):
    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self.progress, self.cancel = QtWidgets.QProgressBar(), widgets.button(tr("Cancel"), jobs.cancel)
        self.message, self.warnings = widgets.text_label(), QtWidgets.QPlainTextEdit()
        self.warnings.setReadOnly(True)
        self.warnings.setFixedHeight(4 * self.fontMetrics().height())
        self.read = widgets.button("", self._read)
        self._listed = widgets.form(QtWidgets.QWidget(), (widgets.row(self.warnings, self.read),), flush=True)
        widgets.form(
            self, (widgets.row(self.progress, self.cancel),), (self.message,), (self._listed,), flush=True
        )
        jobs.started.connect(self._started)
        jobs.progressed.connect(self._progressed)
        jobs.ended.connect(self._ended)
        self.reset()

    def reset(self) -> None:
        self.progress.hide()
        self.cancel.hide()
        self.say("")
        self._list()

    def say(self, text: str, style: str = "") -> None:
        self.message.setText(text)
        self.message.setStyleSheet(style)
        self.message.setVisible(bool(text))

    def complain(self, text: str) -> None:
        self.say(text, "color: #7a0b10; background: #fde8e8; padding: 6px;")

    def forget(self, *topics: str) -> None:
        """Their results are gone."""
        kept = memory.stored("warnings")
        if not kept.keys().isdisjoint(topics):
            memory.store("warnings", {topic: texts for topic, texts in kept.items() if topic not in topics})
            self._list()

    def _list(self) -> None:
        kept = memory.stored("warnings")
        lines = [f"{title}: {text}" for topic, title in _titles().items() for text in kept.get(topic, ())]
        self.warnings.setPlainText("\n\n".join(lines))
        self.read.setText(tr("Warnings\n({})").format(len(lines)))
        self._listed.setVisible(bool(lines))

    def _read(self) -> None:
        dialog, text = QtWidgets.QDialog(self), QtWidgets.QPlainTextEdit(self.warnings.toPlainText())
        dialog.setWindowTitle(tr("Warnings"))
        text.setReadOnly(True)
        QtWidgets.QVBoxLayout(dialog).addWidget(text)
        dialog.resize(680, 460)
        dialog.exec()
        dialog.deleteLater()

    def _started(self, topic: str, title: str) -> None:
        self.say("")
        self.progress.setFormat(f"{title}: %p%")
        self.progress.setValue(0)
        self.progress.show()
        self.cancel.show()

    def _progressed(self, percent: float) -> None:
        self.progress.setValue(round(percent))

    def _ended(self, topic: str, problem: str, warnings: list[str]) -> None:
        self.progress.hide()
        self.cancel.hide()
        if problem:
            # The earlier result is still on the map, so its warnings stay.
            self.complain(problem)
        elif warnings or topic in memory.stored("warnings"):
            memory.store("warnings", {**memory.stored("warnings"), topic: warnings})
            self._list()
