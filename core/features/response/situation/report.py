"""A finished situation report: its record, its words, its map and its layers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timezone
from functools import cached_property

from quakefire.core.base import ranks
from quakefire.core.base.notices import WARNING, Notices
from quakefire.core.base.tool import Context
from quakefire.core.features.response.districts import Districts
from quakefire.core.features.response.situation import caveats, changes, figures
from quakefire.core.features.response.situation.briefing import Briefing, briefing, headline
from quakefire.core.features.response.situation.chain import Chain, event_time, run_chain, time_zone
from quakefire.core.features.response.situation.city import CityFile
from quakefire.core.features.response.situation.phone import phone_page
from quakefire.core.features.response.situation.picture import situation_picture
from quakefire.core.features.response.situation.record import District, Event, Situation, as_json
from quakefire.core.features.response.situation.settings import SituationSettings
from quakefire.core.features.response.situation.stored import read_previous
from quakefire.core.report.picture import Picture


@dataclass(frozen=True)
class SituationReport:
    """One report, with the results that it came from."""

    situation: Situation
    chain: Chain
    zones: Districts | None
    by_zone: Sequence[District]  # in the order of `zones`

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
        return situation_picture(self.chain, self.situation)

    def html(self) -> str:
        """Returns the page for phones."""
        return phone_page(self.briefing, *self.map)

    def json(self) -> str:
        """Returns the record as JSON."""
        return as_json(self.situation, self.headline)


def situation_report(settings: SituationSettings, context: Context) -> SituationReport:
    """Runs the chain on the city file of the settings and returns its report."""
    previous = None if settings.previous is None else read_previous(settings.previous)
    city = CityFile(settings.city, context)
    chain = run_chain(city, settings.shakemap, context, settings.choices())
    return report_of(chain, context.notices, previous, settings.exercise)


def report_of(
    chain: Chain, notices: Notices, previous: Situation | None = None, exercise: bool = False
) -> SituationReport:
    """Returns the report of a chain's results, issued now. With `previous`, it says what has changed."""
    zone, began = time_zone(chain.values), event_time(chain.values, chain.risk)
    began, issued = began and began.astimezone(zone), datetime.now(timezone.utc).astimezone(zone)
    zones, stations = figures.districts_of(chain, notices), figures.stations(chain)
    districts = [] if zones is None else figures.districts(chain, zones, stations, notices)
    fires = figures.reported_fires(chain, zones, began)
    order = ranks.order([(one.reported or 0) + (one.to_come or 0) for one in districts])
    facts = chain.shakemap.facts
    event = Event(
        name=facts.get("Event") or f"The earthquake of {chain.shakemap.name}",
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
        time_zone=(began or issued).tzname() or "",
        issued_zone=issued.tzname() or "",
        exercise=exercise,
        event=event,
        elapsed_min=chain.elapsed_min,
        wind=caveats.wind_words(chain),
        fires=figures.fire_count(chain),
        engines=figures.engines(chain, stations, began),
        stations=stations,
        reported_fires=fires,
        places=figures.high_places(chain, zones),
        districts=[districts[at] for at in order if districts[at].to_come is not None or districts[at].reported],
        water=figures.water(chain),
        assumptions=caveats.assumptions(chain),
        cautions=caveats.cautions(chain, fires),
        missing=caveats.missing(chain),
        warnings=notices.texts(WARNING),
    )
    if previous is not None:
        situation = changes.following(situation, previous, notices)
    return SituationReport(situation, chain, zones, districts)
