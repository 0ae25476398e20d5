"""The situation report's rounding, its classes, its stations and its stored format."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from quakefire.core.base.notices import Notices
from quakefire.core.base.reuse import Results, reusable, reusing
from quakefire.core.features.response.situation import words
from quakefire.core.features.response.situation.briefing import briefing, send_to
from quakefire.core.features.response.situation.changes import following, same_event
from quakefire.core.features.response.situation.picture import to_come_legend
from quakefire.core.features.response.situation.record import Event, Station
from quakefire.core.features.response.situation.stored import read_previous
from quakefire.core.report.picture import station_labels


@given(st.floats(0.01, 1e7))
def test_an_amount_is_within_five_percent(value):
    assert float(words.amount(value).replace(",", "")) == pytest.approx(value, rel=0.05, abs=0.005)


def test_a_chance_never_claims_certainty():
    assert list(map(words.percent, (0, 0.005, 0.5, 0.995, 1))) == [
        *["under 1%"] * 2,
        "50%",
        *["over 99%"] * 2,
    ]


@given(st.integers(0, 1000), st.floats(-4, 1))
def test_the_classes_tell_tracts_apart_however_strong_the_earthquake(seed, power):
    fires = np.random.default_rng(seed).lognormal(0, 0.7, 200) * 10**power
    _, tracts = np.unique(to_come_legend(fires, "").colour_of(fires), return_counts=True)
    assert len(tracts) >= 4
    assert tracts.max() < 120


def test_a_station_keeps_its_own_number_or_the_start_of_its_name():
    names = [
        "Fire Station #7 - Division 3 Headquarters",
        "Division 2, Station 05",
        "Hill Fire Station",
        "Harbor",
    ]
    assert station_labels(names) == ["7", "5", "Hi", "Ha"]


@given(st.lists(st.integers(0, 9), min_size=1, max_size=60))
def test_every_engine_is_sent_to_a_named_station(extra):
    stations = [Station(str(n), f"Station {n}", "", 1, more, 0, 0) for n, more in enumerate(extra, 1)]
    sent = {
        int(n): int(engines.split()[0])
        for engines, names in send_to(stations)
        for n in re.findall(r"\d+", names)
    }
    assert sent == {n: more for n, more in enumerate(extra, 1) if more}


def test_an_earthquake_is_known_by_its_time_when_its_id_changes():
    def event(time, name):
        return Event("Off Port Alder", "6.9", time, name, "1", "ACTUAL")

    main = event("2026-03-04T17:04:00-08:00", "nc1")
    assert same_event(main, event("2026-03-05T01:04:02+00:00", "us9"))
    assert not same_event(main, event("2026-03-04T17:20:00-08:00", "nc2"))


def test_a_report_of_the_first_format_is_still_read():
    told = briefing(read_previous(Path(__file__).with_name("situation_v1.json")))
    assert told.city == "Demo town"
    assert "3 fires reported" in told.headline


@pytest.mark.parametrize("counted", [None, 3])
@pytest.mark.parametrize(("to_come", "low", "warned"), [(29, 1, True), (29, 8, False), (0.8, 0, False)])
def test_a_range_that_starts_near_zero_does_not_reassure(counted, to_come, low, warned):
    stored = read_previous(Path(__file__).with_name("situation_v1.json"))
    fires = replace(stored.fires, counted=counted, to_come=to_come, low=low, high=90)
    assert ("Do not plan on its low end" in briefing(replace(stored, fires=fires)).fires.lines[0]) == warned


def test_a_result_is_reused_only_for_the_same_arguments():
    calls = []

    @reusable(lambda *arrays: arrays)
    def scaled(values, names, factor=1):
        calls.append(factor)
        return values * factor, names

    values, names, first = np.arange(4.0), np.array(["a", "é"], object), Results()
    with reusing(first):
        scaled(values, names, 2)
    with reusing(Results(first.used)):
        numbers, texts = scaled(values.copy(), names, 2)
        assert (numbers.tolist(), texts.tolist(), texts.dtype, len(calls)) == (
            [0, 2, 4, 6],
            ["a", "é"],
            object,
            1,
        )
        for other in ((values, names, 3), (values.reshape(2, 2), names, 2), (values, names[::-1], 2)):
            scaled(*other)
    assert len(calls) == 4


@pytest.mark.parametrize(("earlier", "doubted"), [(8, False), (12, True), (30, False)])
def test_a_small_drop_in_the_request_is_not_a_reason_to_release_engines(earlier, doubted):
    now = read_previous(Path(__file__).with_name("situation_v1.json"))
    before = replace(now, engines=replace(now.engines, ask_for=earlier))
    changes = " ".join(following(now, before, Notices()).changes)
    assert "The request is now 10 engines in all" in changes
    assert ("release no engines" in changes) == doubted
