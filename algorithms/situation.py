"""The situation report, and the comparison of cases that is built on it."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessingContext

from quakefire.algorithms.base import Run, algorithm_of, groups
from quakefire.algorithms.base.outputs import style_on_load
from quakefire.core.base.errors import InputError
from quakefire.core.base.progress import portion
from quakefire.core.features import aliases
from quakefire.core.features.response.compare.tool import COMPARE_CASES
from quakefire.core.features.response.situation.layers import LAYERS
from quakefire.core.features.response.situation.report import SituationReport
from quakefire.core.features.response.situation.tool import SITUATION_REPORT
from quakefire.layers.situation_layers import write_situation_layers
from quakefire.layers.situation_pdf import write_situation_pdf
from quakefire.layers.styles import Style
from quakefire.layers.translation import tr


def write_layers(report: SituationReport, path: Path, run: Run) -> dict[str, Style]:
    """Writes a report's GeoPackage, and returns each layer's style by its name."""
    if path.suffix.lower() != ".gpkg":
        raise InputError(f"'{path.name}' is written as a GeoPackage. End the name with .gpkg.")
    titles, cancel_only = aliases(SITUATION_REPORT.fields), portion(run.progress, 1, 1)
    return write_situation_layers(report, path, run.host.read_source, titles, cancel_only)


def _write_and_open_layers(report: SituationReport, path: Path, run: Run) -> None:
    styles = write_layers(report, path, run)
    # A dialog opens no file output by itself. Only a dialog has both labels and a project.
    if run.labels and run.context.project():
        for name, style in styles.items():
            source = f"{run.destination('OUTPUT')}|layername={name}"
            details = QgsProcessingContext.LayerDetails(tr(LAYERS[name]), run.context.project(), name.upper())
            run.context.addLayerToLoadOnCompletion(source, details)
            style_on_load(run.context, source, source, style, backdrop=name == "tracts")


ALGORITHMS = [
    algorithm_of(
        SITUATION_REPORT,
        groups.DAY,
        writers={
            "OUTPUT": _write_and_open_layers,
            "OUTPUT_PDF": lambda report, path, run: write_situation_pdf(report, path),
        },
    ),
    algorithm_of(COMPARE_CASES, groups.PLANNING),
]
