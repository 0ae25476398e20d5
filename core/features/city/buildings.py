"""Buildings from the National Structure Inventory, downloaded tract by tract.

The files of tracts are small, so a broken run loses little. A county's single file stands in for tracts that the
service does not give, unless the county is too large for it.
"""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from quakefire.core.base import limits
from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.progress import Progress, portion
from quakefire.core.base.table import Table
from quakefire.core.base.values import texts
from quakefire.core.features.city.tables import among, box_around, joined, outlines, step, without_repeats
from quakefire.core.files.download import TOO_LARGE, TOO_MANY_REQUESTS, DownloadError, Site, UsedFile
from quakefire.core.files.replies import Box, Page, read_points
from quakefire.core.spatial import overlay
from quakefire.core.spatial.shapes import Shapes

# A building takes about 0.9 kB, which makes 2.2 GB for the 10 million people of Los Angeles County.
_BYTES_PER_RESIDENT = 220
# With fewer people than this, as in a park or an airport, a tract may well have no building.
_NEARLY_EMPTY_PEOPLE = 100
_MOST_FAILURES_IN_A_ROW = 6  # after this many tracts the service is taken to be down
_LEAST_COVERED = 0.5  # the share of the people whose tracts must come for the layer to be written
_EDITIONS_FILE = "nsi_editions.json"  # in the cache: the edition of each file, by its tract or county
_FIELDS_OF_2026 = {"ftprntsqft", "bldheight"}  # a reply does not name its edition


@dataclass(frozen=True)
class County:
    """A county that holds some of the area. `population` is the whole county's, or 0 if it is unknown."""

    code: str
    name: str
    population: int = 0


@dataclass(frozen=True)
class Inventory:
    """The buildings as points with the inventory's own fields, and the ids of the tracts that did not come."""

    table: Table
    editions: list[str]
    missing_tracts: list[str]


@dataclass(frozen=True)
class _File:
    """The buildings of one tract or county."""

    page: Page
    source: UsedFile
    saved: float  # seconds since 1970
    edition: str  # "" where an empty file does not tell


@dataclass(frozen=True)
class _Failure:
    """Tracts whose buildings did not come, with the cause and what to do."""

    tracts: list[str]
    message: str


def fetch_buildings(
    site: Site, area: Shapes, counties: Sequence[County], tracts: Table | None, progress: Progress
) -> Inventory:
    """Every structure in the area, which is the tracts if there are any. Raises InputError if most are lacking."""
    people = {} if tracts is None else dict(zip(tracts["GEOID"], tracts["population"].tolist()))
    downloads, failures = _Downloads(site, box_around(area)), []
    for done, county in enumerate(counties):
        own = {tract: number for tract, number in people.items() if tract.startswith(county.code)}
        failure = downloads.add_county(county, own, step(portion(progress, 0, 0.9), done, len(counties)))
        if failure:
            failures.append(failure)
    editions = downloads.settle_edition(portion(progress, 0.9, 0.95))
    missing = _report_failures(failures, people, site.notices)
    site.used.extend(file.source for file in downloads.files.values())

    pages = [file.page for file in downloads.files.values()]
    found = joined("buildings", [page.table for page in pages], portion(progress, 0.95, 0.98))
    found = without_repeats(found, "fd_id")
    tract_row = overlay.locate(outlines(found).xy, area, progress=portion(progress, 0.98, 1))
    inside = tract_row >= 0
    if people and "cbfips" in found.fields:
        inside |= among((block.zfill(15)[:11] for block in texts(found, "cbfips")), people)
    if not inside.any():
        raise InputError("The National Structure Inventory has no building there. Use a layer of your own.")
    _report_left_out(pages, int((~inside).sum()), site.notices)
    if tracts is not None:
        _report_empty_tracts(tracts, tract_row, missing, site.notices)
    return Inventory(found.take(np.flatnonzero(inside)), editions, missing)


class _Downloads:
    """The files that have come so far, by the code of their tract or county."""

    def __init__(self, site: Site, box: Box) -> None:
        self.files: dict[str, _File] = {}
        self._site = site
        self._box = box
        self._recorded = _recorded_editions(site)

    def add_county(self, county: County, people: Mapping[str, int], progress: Progress) -> _Failure | None:
        """Adds the tracts whose populations `people` gives, or the whole county if it gives none."""
        if not people or self._site.has(_file_name(county.code)):
            try:
                self._add(county.code, f"the buildings of {county.name}", self._site, progress)
                return None
            except DownloadError:
                if not people:
                    raise
        error = self._add_tracts(list(people), portion(progress, 0, 0.85))
        if error and error.status != TOO_MANY_REQUESTS:
            # A fault has often passed by the time that the other tracts have come.
            error = self._add_tracts(self._lacking(people), portion(progress, 0.85, 0.9))

        # An edition that uses the tracts of 2010 answers with nothing for a tract that is new in 2020.
        empty = [one for one in people if one in self.files and not self.files[one].page.sent]
        fits = county.population * _BYTES_PER_RESIDENT <= limits.FILE_BYTES
        wanted = error or any(people[one] >= _NEARLY_EMPTY_PEOPLE for one in empty)
        if wanted and fits and not (error and error.status == TOO_MANY_REQUESTS):
            try:
                self._add(
                    county.code, f"the buildings of {county.name}", self._site, portion(progress, 0.9, 1)
                )
                return None
            except DownloadError as county_error:
                fits = county_error.status != TOO_LARGE.status
                self._site.notices.info(f"The file of all {county.name} did not come ({county_error.why}).")
        return self._failure(county, people, error, fits) if error else None

    def settle_edition(self, progress: Progress) -> list[str]:
        """Downloads again the files of another edition than the newest file's. Returns the editions that remain.

        The service's address does not name an edition, so a cache that was filled over time can hold two.
        """
        known = [file for file in self.files.values() if file.page.sent]
        if not known:
            return []
        current = max(known, key=lambda file: file.saved).edition
        outdated = [code for code, file in self.files.items() if file.edition not in ("", current)]
        if outdated:
            changed = min(file.saved for file in known if file.edition == current)
            outdated += [
                code for code, file in self.files.items() if not file.edition and file.saved < changed
            ]
            self._site.notices.info(
                f"The inventory's edition is now {current}. Downloading {count(len(outdated), 'file')} again."
            )
        for done, code in enumerate(outdated):
            saved = self.files[code].saved
            self._add(
                code, f"the buildings of {code}", self._site.refreshing(), step(progress, done, len(outdated))
            )
            if self.files[code].saved == saved:
                break  # the service does not answer
            if not self.files[code].page.sent:
                self.files[code] = replace(self.files[code], edition=current)
        editions = {code: file.edition or current for code, file in self.files.items()}
        if not editions.items() <= self._recorded.items():
            self._site.store(_EDITIONS_FILE, json.dumps(self._recorded | editions, indent=0).encode())
        remaining = sorted(set(editions.values()))
        if len(remaining) > 1:
            self._site.notices.warn(
                f"The buildings mix the inventory's editions of {' and '.join(remaining)}, so some may be counted "
                "twice or not at all. Run this again later, with `REFRESH`."
            )
        return remaining

    def _add_tracts(self, tracts: list[str], progress: Progress) -> DownloadError | None:
        """Goes on past a tract that fails, and returns the first error. The cache is read even if the site is down."""
        error, failures_in_a_row = None, 0
        for done, tract in enumerate(tracts):
            cached = self._site.has(_file_name(tract))
            throttled = error is not None and error.status == TOO_MANY_REQUESTS
            if (throttled or failures_in_a_row >= _MOST_FAILURES_IN_A_ROW) and not cached:
                continue
            try:
                self._add(
                    tract, f"the buildings of tract {tract}", self._site, step(progress, done, len(tracts))
                )
            except DownloadError as caught:
                if error is None or caught.status == TOO_MANY_REQUESTS:
                    error = caught
                failures_in_a_row += 1
            else:
                if not cached:
                    failures_in_a_row = 0
        return error

    def _add(self, code: str, what: str, site: Site, progress: Progress) -> None:
        site, name = site.with_own_log(), _file_name(code)
        from_cache = site.has(name) and not site.web.refresh
        page = site.file(_url(site, code), name, what, lambda data: read_points(data, self._box), progress)
        if page.sent:
            edition = "2026" if _FIELDS_OF_2026 & page.fields else "2022"
        else:
            edition = self._recorded.get(code, "") if from_cache else ""
        self.files[code] = _File(page, site.used[-1], (site.folder / name).stat().st_mtime, edition)

    def _lacking(self, tracts: Mapping[str, int]) -> list[str]:
        return [tract for tract in tracts if tract not in self.files]

    def _failure(
        self, county: County, people: Mapping[str, int], error: DownloadError, county_fits: bool
    ) -> _Failure:
        lacking = self._lacking(people)
        code = county.code if county_fits else lacking[0]
        message = (
            f"Could not fetch the buildings of {count(len(lacking), 'tract')} in {county.name}, such as "
            f"{lacking[0]}: {error.why}. Run again later, to go on after the "
            f"{count(len(people) - len(lacking), 'tract')} that came, or "
            f"{self._site.by_hand(_url(self._site, code), _file_name(code))}."
        )
        return _Failure(lacking, message)


def _url(site: Site, code: str) -> str:
    return f"{site.base}/structures?fips={code}&fmt=fc"


def _file_name(code: str) -> str:
    return f"nsi_{code}.json"


def _recorded_editions(site: Site) -> dict[str, str]:
    try:
        return {
            code: str(one) for code, one in json.loads((site.folder / _EDITIONS_FILE).read_bytes()).items()
        }
    except (OSError, ValueError, AttributeError):
        return {}


def _report_failures(failures: list[_Failure], people: Mapping[str, int], notices: Notices) -> list[str]:
    """Returns the tracts that did not come. Raises InputError if they hold too many of the people."""
    missing = [tract for failure in failures for tract in failure.tracts]
    residents = sum(people[tract] for tract in missing)
    causes = " ".join(failure.message for failure in failures)
    if residents > (1 - _LEAST_COVERED) * sum(people.values()):
        raise InputError(causes)
    if missing:
        notices.warn(
            f"The buildings of {count(len(missing), 'tract')} with {residents:,} people are missing, so no fire "
            f"can spread there and totals of buildings and losses are too low. {causes}"
        )
    return missing


def _report_left_out(pages: list[Page], outside: int, notices: Notices) -> None:
    outside += sum(page.outside for page in pages)
    unplaced = sum(page.unplaced for page in pages)
    if outside:
        notices.info(
            f"The download included {count(outside, 'building')} outside the area, which the layer omits."
        )
    if unplaced:
        notices.warn(
            f"The download included {count(unplaced, 'building')} with no location, which the layer omits. "
            "No result will count them."
        )


def _report_empty_tracts(tracts: Table, tract_row: np.ndarray, missing: list[str], notices: Notices) -> None:
    empty = ~np.isin(np.arange(len(tracts)), tract_row) & ~among(tracts["GEOID"], missing)
    settled = empty & (tracts["population"] >= _NEARLY_EMPTY_PEOPLE)
    if settled.any():
        notices.warn(
            f"No buildings came for {count(settled.sum(), 'tract')} with {tracts['population'][settled].sum():,} "
            f"people, such as {tracts['GEOID'][settled][0]}. No fire can spread there. Add buildings of your own."
        )
    if (empty & ~settled).any():
        notices.info(
            f"The inventory has no building in {count((empty & ~settled).sum(), 'tract')} with fewer than "
            f"{_NEARLY_EMPTY_PEOPLE} people, as is usual for parks, airports and water."
        )
