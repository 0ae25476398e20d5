"""A finished situation report: its record, its words, its map and its layers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timezone
from functools import cached_property

import numpy as np

from quakefire.core.base import ranks
from quakefire.core.base.notices import WARNING, Notices
from quakefire.core.base.progress import Progress, silent
from quakefire.core.base.reuse import Results, reusing
from quakefire.core.base.tool import Context
from quakefire.core.features.response.districts import Districts
from quakefire.core.features.response.situation import caveats, changes, figures
from quakefire.core.features.response.situation.briefing import Briefing, briefing, headline
from quakefire.core.features.response.situation.chain import Chain, run_chain
from quakefire.core.features.response.situation.city import CityFile
from quakefire.core.features.response.situation.phone import phone_page
from quakefire.core.features.response.situation.picture import situation_picture
from quakefire.core.features.response.situation.record import District, Event, Situation, as_json
from quakefire.core.features.response.situation.settings import SituationSettings
from quakefire.core.features.response.situation.stored import read_previous, read_reusable
from quakefire.core.inputs.clock import read_zone
from quakefire.core.report.picture import Picture


@dataclass(frozen=True)
class SituationReport:
    """One report, with the results that it came from."""

    situation: Situation
    chain: Chain
    zones: Districts | None
    by_zone: Sequence[District]  # in the order of `zones`
    reusable: Results = field(default_factory=Results)  # kept in the GeoPackage for the next report
    progress: Progress = silent  # lets the user cancel while the map's names are placed

    @property
    def headline(self) -> str:
        """The answer in one sentence."""
        return headline(self.situation)

    @cached_property
    def briefing(self) -> Briefing:
        """All the texts of the PDF and the phone page."""
        return briefing(self.situation)

    @cached_property
    def map(self) -> tuple[Picture, list[str]]:
        """The map, and what a tap on each of its tracts tells."""
        with reusing(self.reusable):
            return situation_picture(self.chain, self.situation)

    def html(self) -> str:
        """Returns the page for phones."""
        with reusing(self.reusable):
            return phone_page(self.briefing, *self.map, self.progress)

    def json(self) -> str:
        """Returns the record as JSON."""
        return as_json(self.situation, self.headline)


def situation_report(settings: SituationSettings, context: Context) -> SituationReport:
    """Runs the chain on the city file of the settings and returns its report."""
    previous = None if settings.previous is None else read_previous(settings.previous)
    city, reusable = CityFile(settings.city, context), Results(read_reusable(settings.previous))
    with reusing(reusable):
        chain = run_chain(city, settings.shakemap, context, settings.choices())
        report = report_of(chain, context.notices, previous, settings.exercise)
    return replace(report, reusable=reusable, progress=context.progress)


def report_of(
    chain: Chain, notices: Notices, previous: Situation | None = None, exercise: bool = False
) -> SituationReport:
    """Returns the report of a chain's results, issued now. With `previous`, it says what has changed."""
    began, issued = (
        chain.began,
        datetime.now(timezone.utc).astimezone(read_zone(chain.values.get("TIME_ZONE"))),
    )
    zones, stations = figures.districts_of(chain, notices), figures.stations(chain)
    districts = [] if zones is None else figures.districts(chain, zones, stations, notices)
    fires = figures.reported_fires(chain, zones)
    order = ranks.order(np.array([(one.reported or 0) + (one.to_come or 0) for one in districts]))
    facts, engines = chain.shakemap.facts, figures.engines(chain, stations)
    event = Event(
        name=facts.get("Event") or f"The ShakeMap ({chain.shakemap.name}) does not name its earthquake",
        magnitude=facts.get("Magnitude", ""),
        time=began.isoformat(timespec="seconds") if began else "",
        id=facts.get("Event id", ""),
        version=facts.get("ShakeMap version", ""),
        kind=facts.get("Kind of event", "").upper(),
    )
    situation = Situation(
        city=chain.city.name(chain.values),
        number=1,
        issued=issued.isoformat(timespec="seconds"),
        time_zone=_zone_name(began or issued),
        issued_zone=_zone_name(issued),
        exercise=exercise,
        event=event,
        elapsed_min=chain.elapsed_min,
        wind=caveats.wind_words(chain),
        fires=figures.fire_count(chain),
        engines=engines,
        stations=stations,
        reported_fires=fires,
        places=figures.high_places(chain, stations),
        districts=[
            districts[at] for at in order if districts[at].to_come is not None or districts[at].reported
        ],
        water=figures.water(chain, stations),
        assumptions=caveats.assumptions(chain),
        cautions=caveats.cautions(chain, fires, engines),
        missing=caveats.missing(chain),
        warnings=notices.texts(WARNING),
    )
    if previous is not None:
        situation = changes.following(situation, previous, notices)
    return SituationReport(situation, chain, zones, districts)


def _zone_name(moment: datetime) -> str:
    """'PST', also where Windows says 'Pacific Standard Time'."""
    name = moment.tzname() or ""
    return "".join(word[0] for word in name.split()).upper() if " " in name else name
