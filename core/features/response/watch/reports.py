"""Judges what a ShakeMap means for the city, and files its situation report."""

from __future__ import annotations

import shutil
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.reuse import Results, reusing
from quakefire.core.base.tool import Context
from quakefire.core.features.ignition.forecast import mean_by_tract
from quakefire.core.features.response.situation.chain import run_chain
from quakefire.core.features.response.situation.city import CityFile
from quakefire.core.features.response.situation.record import Situation
from quakefire.core.features.response.situation.report import SituationReport, report_of
from quakefire.core.features.response.situation.stored import read_previous, read_reusable
from quakefire.core.features.response.watch.settings import WatchSettings
from quakefire.core.files import atomic
from quakefire.core.inputs.shaking.reader import NoOverlapError
from quakefire.core.models.start_times import LAST_MINUTE
from quakefire.core.models.wells_coppersmith import rupture_length_km
from quakefire.core.spatial import geodesy
from quakefire.core.spatial.coordinates import shapes_of
from quakefire.core.spatial.shapes import POLYGON

# Where Worden and others (2012) give an intensity that rounds to IV, which is felt by many indoors.
FELT_PGA_G = 0.013
MATERIAL_SHARE = 0.2  # of the fires last reported, that must come, go or move for a revision to be reported
_FELT_KM = 300  # from the rupture, which may reach its whole length from the epicenter
_LARGEST_MAGNITUDE = 9.5
DRAFT = ".unfinished"
PDF, PHONE_PAGE, JSON, LAYERS = "report.pdf", "report.html", "report.json", "report.gpkg"

# Writes the files of a report that need QGIS into a folder.
FileWriter = Callable[[SituationReport, Path], None]


@dataclass(frozen=True)
class Impact:
    """What one ShakeMap gives the city."""

    fires_by_tract: dict[str, float]  # empty where the map does not reach the city
    strongest_pga_g: float
    unknown_tracts: int  # those without a forecast, such as those outside the map

    @property
    def fires(self) -> float:
        """The fires expected in all."""
        return sum(self.fires_by_tract.values())

    def needs_report(self, reported: Mapping[str, float], min_fires: float) -> bool:
        """Returns whether the fires reach the threshold, or differ enough in total or place from those `reported`."""
        if not reported:
            return bool(self.fires_by_tract) and self.fires >= min_fires
        tracts = self.fires_by_tract.keys() | reported.keys()
        change = np.array([self.fires_by_tract.get(one, 0) - reported.get(one, 0) for one in tracts])
        gained, lost = change[change > 0].sum(), -change[change < 0].sum()
        # The threshold is a floor, so that changes in what is almost nothing stay quiet.
        return bool(max(gained, lost) > MATERIAL_SHARE * max(sum(reported.values()), min_fires))


def distance_km(lonlat: np.ndarray, lon: float, lat: float) -> float:
    """Returns the straight distance from a point to the nearest of others, which have the shape (n, 2)."""
    gaps = geodesy.earth_centred(lonlat) - geodesy.earth_centred(np.array([lon, lat]))
    return float(np.nanmin(np.linalg.norm(gaps, axis=1))) / 1000


def reach_km(magnitude: float | None) -> float:
    """Returns a generous distance from the epicenter, beyond which an earthquake is not looked at."""
    return _FELT_KM + rupture_length_km(min(magnitude or _LARGEST_MAGNITUDE, _LARGEST_MAGNITUDE))


def read_city(settings: WatchSettings, context: Context) -> tuple[str, np.ndarray]:
    """Returns the city's name, and the longitude and latitude of each tract. It leaves the large layers unread."""
    city = CityFile(settings.city, context)
    values = city.checked_values(
        {**settings.choices(), "BUILDINGS": "none", "ROADS": "none", "PIPES": "none"}
    )
    if "TRACTS" not in values:
        raise InputError(f"'{city.path.name}' has no tracts. Make a city file with 'Set up a US city'.")
    return city.name(values), geodesy.centres(shapes_of(values["TRACTS"], Notices(), POLYGON))


class Assessment:
    """The chain's work on one ShakeMap. `last` is the folder of this earthquake's last report, if it has one."""

    def __init__(
        self, settings: WatchSettings, context: Context, shakemap: Path, last: Path | None = None
    ) -> None:
        # A report lists its own warnings, and none about other earthquakes or the mail.
        self._context = replace(context, notices=Notices())
        self._log, self._choices, self._shakemap = context.notices, settings.choices(), shakemap
        self._city = CityFile(settings.city, self._context)
        self._reusable = Results(read_reusable(last and last / LAYERS))
        self._previous: Situation | None = None
        with suppress(InputError):  # somebody may have cleared old reports away
            self._previous = read_previous(last / JSON) if last else None

    def impact(self) -> Impact:
        """Returns the report's own forecast, without the slow simulation."""
        try:
            with reusing(self._reusable):
                choices = {**self._choices, "STATIONS": "none"}
                risk = run_chain(self._city, self._shakemap, self._context, choices).risk
        except NoOverlapError:
            return Impact({}, 0.0, 0)
        by_tract = zip(risk.tracts.ids.tolist(), mean_by_tract(risk.tracts).tolist())
        fires = {str(tract): mean for tract, mean in by_tract if not np.isnan(mean)}
        return Impact(fires, float(np.nanmax(risk.columns["pga_g"])), len(risk.tracts) - len(fires))

    def issue(
        self, draft: Path, parent: Path, write_files: FileWriter, elapsed_min: float | None
    ) -> tuple[Situation, Path]:
        """Writes the report in `draft`, and moves that into `parent` as a new folder. Returns the record and folder.

        Aid that is asked for now cannot come before `elapsed_min` since the earthquake. A drill has None.
        """
        notices, exercise = self._context.notices, elapsed_min is None
        choices = self._choices
        if elapsed_min is not None:
            choices = {"ELAPSED": min(max(round(elapsed_min), 1), LAST_MINUTE), **choices}
        with reusing(self._reusable):
            chain = run_chain(self._city, self._shakemap, self._context, choices)
            report = replace(
                report_of(chain, notices, self._previous, exercise),
                reusable=self._reusable,
                progress=self._context.progress,
            )
        # Each of these steps takes about a second for a large city, so the user can cancel between them.
        self._context.progress(1)
        (draft / PHONE_PAGE).write_text(report.html(), "utf-8")
        (draft / JSON).write_text(report.json(), "utf-8")
        self._context.progress(1)
        write_files(report, draft)
        for path in filter(Path.is_file, draft.iterdir()):
            atomic.flush(path)
        parent.mkdir(parents=True, exist_ok=True)
        folder = next(path for number in count(1) if not (path := parent / f"report_{number}").exists())
        draft.rename(folder)
        for warning in report.situation.warnings:
            self._log.warn(warning)
        return report.situation, folder


def empty_draft(folder: Path) -> Path:
    """Returns an empty folder in which to write a report. What a killed pass left there is deleted."""
    draft = folder / DRAFT
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir()
    return draft
