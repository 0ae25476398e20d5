"""Buildings from the National Structure Inventory."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices, count
from quakefire.core.base.progress import Progress, portion
from quakefire.core.base.table import Table
from quakefire.core.base.values import texts
from quakefire.core.features.city.tables import among, box_round, joined, outlines, without_repeats
from quakefire.core.files.download import TOO_MANY_REQUESTS, DownloadError, Site
from quakefire.core.files.replies import Box, Page, read_points
from quakefire.core.spatial import overlay
from quakefire.core.spatial.shapes import Shapes


def fetch_buildings(
    site: Site, area: Shapes, counties: Mapping[str, str], tracts: Table | None, progress: Progress
) -> Table:
    """Every structure of the area, under the inventory's own fields. The area is the tracts, if they came."""
    people = {} if tracts is None else dict(zip(tracts["GEOID"], tracts["population"]))
    pages = []
    for done, (code, name) in enumerate(counties.items()):
        own = {tract: number for tract, number in people.items() if tract.startswith(code)}
        step = portion(progress, done / len(counties), (done + 1) / len(counties))
        pages += _County(site, code, name, box_round(area)).pages(own, step)
    found = without_repeats(joined("buildings", [page.table for page in pages]), "fd_id")
    row = overlay.locate(outlines(found).xy, area)
    inside = row >= 0
    if people and "cbfips" in found.fields:
        inside |= among((block.zfill(15)[:11] for block in texts(found, "cbfips")), people)
    if not inside.any():
        raise InputError("The National Structure Inventory has no building there. Use a layer of your own.")
    _account(pages, int((~inside).sum()), site.notices)
    if tracts is not None:
        _warn_bare(tracts, row, site.notices)
    return found.take(np.flatnonzero(inside))


@dataclass(frozen=True)
class _County:
    site: Site
    code: str
    name: str
    box: Box

    def pages(self, people: Mapping[str, int], progress: Progress) -> list[Page]:
        """Tract by tract, in small files that survive a broken run. Else the county's one large file.

        That serves an edition with the tracts of 2010, and is one file for a user to get by browser.
        """
        url, file = self._where(self.code)
        if not people or (self.site.folder / file).is_file():
            return [self._page(self.code, progress)]
        pages, earlier, last = [], len(self.site.used), portion(progress, 0.9, 1)
        try:
            for done, tract in enumerate(people):
                step = portion(progress, 0.9 * done / len(people), 0.9 * (done + 1) / len(people))
                pages.append(self._page(tract, step))
        except DownloadError as error:
            if error.status == TOO_MANY_REQUESTS:
                raise InputError(
                    f"Could not fetch the buildings of {self.name}: {error.why}. Run again later, to go on after "
                    f"the {count(len(pages), 'tract')} that came, or {self.site.by_hand(url, file)}."
                ) from error
            self.site.notices.info(
                f"A tract's buildings did not come ({error.why}). Asking for the county's."
            )
            del self.site.used[earlier:]
            return [self._page(self.code, last)]
        if all(len(page.table) or not number for page, number in zip(pages, people.values())):
            return pages
        try:
            return [*pages, self._page(self.code, last)]
        except DownloadError as error:
            self.site.notices.warn(f"Some tracts came empty, so the county's file was asked for. {error}")
            return pages

    def _where(self, fips: str) -> tuple[str, str]:
        return f"{self.site.base}/structures?fips={fips}&fmt=fc", f"nsi_{fips}.json"

    def _page(self, fips: str, progress: Progress) -> Page:
        url, file = self._where(fips)
        what = f"the buildings of {self.name}"
        return self.site.file(url, file, what, lambda data: read_points(data, self.box), progress)


def _account(pages: list[Page], outside: int, notices: Notices) -> None:
    outside += sum(page.outside for page in pages)
    unplaced = sum(page.unplaced for page in pages)
    if outside:
        notices.info(f"Left out, for lying outside: {count(outside, 'building')} of the download.")
    if unplaced:
        notices.warn(f"Left out, for having no point: {count(unplaced, 'building')} of the download.")


def _warn_bare(tracts: Table, tract_of_building: np.ndarray, notices: Notices) -> None:
    bare = (tracts["population"] > 0) & ~np.isin(np.arange(len(tracts)), tract_of_building)
    if bare.any():
        notices.warn(
            f"No buildings came for {count(bare.sum(), 'tract')} with {tracts['population'][bare].sum():,} "
            f"people, such as {tracts['GEOID'][bare][0]}. No fire can spread there."
        )
