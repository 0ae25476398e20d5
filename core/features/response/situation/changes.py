"""What has changed between two reports."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime

from quakefire.core.base.notices import Notices, count
from quakefire.core.features.response.situation import words
from quakefire.core.features.response.situation.record import Event, Fire, Situation

_SAME_EVENT_S = 60  # USGS revises an earthquake's time by seconds, and may change its id and name
_NOTICEABLE = 0.05  # a mean that moves by a smaller share is not mentioned
_NAMED_FIRES = 3


def same_event(one: Event, other: Event) -> bool:
    """Returns whether two maps are of one earthquake. Maps that name no earthquake are taken to be."""
    if one.real != other.real:
        return False
    if one.id and one.id == other.id:
        return True
    if one.time and other.time:
        apart = datetime.fromisoformat(one.time) - datetime.fromisoformat(other.time)
        return abs(apart.total_seconds()) <= _SAME_EVENT_S
    if one.id and other.id:
        return False
    return not (one.magnitude and other.magnitude) or (one.name, one.magnitude) == (
        other.name,
        other.magnitude,
    )


def following(now: Situation, before: Situation, notices: Notices) -> Situation:
    """Returns `now` as the report that follows `before`: with its number, its changes and its new fires."""
    if now.city != before.city or now.exercise != before.exercise or not same_event(now.event, before.event):
        notices.warn(
            f"`PREVIOUS` is a report of another city, earthquake or exercise ({before.city}; {before.event.name}), "
            "so this one is not compared with it. Give the last report of this earthquake, or none."
        )
        return now
    known = set(map(_identity, before.reported_fires))
    # Where the last report had only a count, nothing tells which fires are new.
    listed_all = len(before.reported_fires) == (before.fires.counted or 0)
    new = [fire for fire in now.reported_fires if listed_all and _identity(fire) not in known]
    lines = [*_shaking(now, before), *_fires(now, before, new), *_engines(now, before)]
    if now.wind != before.wind:
        lines.append(f"The wind is now {now.wind or 'not given'}; it was {before.wind or 'not given'}.")
    if now.districts and before.districts and now.districts[0].name != before.districts[0].name:
        lines.append(
            f"{now.districts[0].name} now has the most fires, in place of {before.districts[0].name}."
        )
    # The last report may have been made in another time zone.
    issued = datetime.fromisoformat(before.issued).astimezone(datetime.fromisoformat(now.issued).tzinfo)
    last = f"report {before.number}, issued at {issued:%H:%M} {now.issued_zone}"
    changes = (
        [*lines, f"These are the changes since {last}."] if lines else [f"Nothing has changed since {last}."]
    )
    return replace(now, number=before.number + 1, changes=changes, new_fires=[fire.rank for fire in new])


def _identity(fire: Fire) -> tuple[object, ...]:
    return (fire.id,) if fire.id else (fire.address, fire.lon, fire.lat)


def _fire_count(mean: float) -> str:
    return f"{mean:,.0f}" if mean >= 10 else words.amount(mean)


def _moved(now: float, before: float, shown: Callable[[float], str] = _fire_count) -> str:
    """'up 27% from 73 to 92', or '' for a change too small to act on."""
    if abs(now - before) <= _NOTICEABLE * before or shown(now) == shown(before):
        return ""
    share = f" {abs(now / before - 1):.0%}" if before and now < 3 * before else ""
    return f"{'up' if now > before else 'down'}{share}, from {shown(before)} to {shown(now)}"


def _shaking(now: Situation, before: Situation) -> list[str]:
    moved = _moved(now.fires.mean, before.fires.mean)
    effect = f"The fires expected from the shaking are {moved} before rounding."
    if now.event.version and before.event.version and now.event.version != before.event.version:
        revised = f"The ShakeMap is now version {now.event.version}, and was version {before.event.version}."
        return [f"{revised} {effect if moved else 'The forecast hardly changes.'}"]
    return [effect] if moved else []


def _fires(now: Situation, before: Situation, new: list[Fire]) -> list[str]:
    counted, earlier = now.fires.counted or 0, before.fires.counted or 0
    lines = []
    if counted and before.fires.counted is None:
        lines.append(f"The last report had no count of fires, and this one has {counted:,}.")
    elif counted != earlier:
        lines.append(f"The fires reported went from {earlier:,} to {counted:,}.")
    if new:
        addresses = words.listed([fire.address for fire in new], _NAMED_FIRES, "; ")
        lines.append(f"New on the list: {addresses}.")
    burning = {_identity(fire) for fire in before.reported_fires if not fire.out}
    out = [fire.address for fire in now.reported_fires if fire.out and _identity(fire) in burning]
    if out:
        lines.append(f"Now out: {words.listed(out, _NAMED_FIRES, '; ')}.")
    moved = _moved(now.fires.to_come, before.fires.to_come)
    if moved and now.fires.counted is not None:
        lines.append(f"The fires still to come are {moved} before rounding.")
    return lines


def _engines(now: Situation, before: Situation) -> list[str]:
    if now.engines is None or before.engines is None:
        return []
    asked, earlier = now.engines.ask_for, before.engines.ask_for
    lines = []
    if asked != earlier:
        difference = f"{abs(asked - earlier):,} {'more' if asked > earlier else 'fewer'}"
        lines.append(f"The request is now {count(asked, 'engine')} in all, {difference} than before.")
        if before.fires.counted is None and now.fires.counted is not None and asked < earlier:
            lines[-1] += " The last request was made without reports, so it had to cover a much wider range."
        elif 0 < earlier - asked <= earlier / 3:
            lines[-1] += (
                " A drop of this size can be chance in the simulation, so release no engines for it alone."
            )
    if moved := _moved(now.engines.burned, before.engines.burned, words.whole):
        lines.append(f"The buildings expected to burn are {moved}.")
    return lines
