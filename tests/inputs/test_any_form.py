"""The same fires, stations and winds give the same results in every form that a file can have."""

import csv
import json
import tempfile
import zoneinfo
from datetime import datetime, timedelta, timezone
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from pytest import approx

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.base.table import Table
from quakefire.core.files.tables import read_table
from quakefire.core.inputs import call_types, clock
from quakefire.core.inputs.fires import FireLogFields, read_fires
from quakefire.core.inputs.stations import StationFields, read_stations
from quakefire.core.inputs.status import in_use
from quakefire.core.inputs.winds import WindSettings, read_winds
from quakefire.core.spatial import geodesy
from quakefire.core.spatial.coordinates import with_points

PACIFIC = timezone(timedelta(hours=-8))
QUAKE = datetime(2026, 3, 4, 23, 4, tzinfo=PACIFIC)  # so that the log runs past midnight
PLACES = [
    lambda x, y: {"longitude": x, "latitude": y},
    lambda x, y: {"Site Lat": y, "Site Long": x},
    lambda x, y: {"X": x, "Y": y},
    lambda x, y: {"Location": f"({y}, {x})"},
    lambda x, y: {"Location 1": f"1 Main St\nTown, CA\n({y}, {x})"},
    lambda x, y: {"case_location": f"POINT ({x} {y})"},
    lambda x, y: {"Geom": json.dumps({"coordinates": [x, y], "type": "Point"})},
]
TIMES = [
    lambda t: {"received": f"{t:%Y-%m-%d %H:%M}"},
    lambda t: {"Call Date": f"{t:%m/%d/%Y}", "Received DtTm": f"{t:%m/%d/%Y %I:%M:%S %p}"},
    lambda t: {"Received DtTm": f"{t:%Y %b %d %I:%M:%S %p}"},
    lambda t: {"alarm_time": f"{t:%d/%m/%y %H:%M}"},
    lambda t: {"Date": f"{t:%d.%m.%Y}", "Time": f"{t:%H:%M:%S}"},
    lambda t: {"incident_date": f"{t:%Y-%m-%d}T00:00:00.000", "alarm_dttm": f"{t:%Y-%m-%dT%H:%M:%S}.000"},
    lambda t: {"datetime": f"{t.astimezone(timezone.utc):%Y-%m-%dT%H:%M:%SZ}"},
    lambda t: {"datetime": t.isoformat()},
    lambda t: {"CreateDate": int(1000 * t.timestamp())},
    lambda t: {"start_min": (t - QUAKE).total_seconds() / 60},
]
TYPES = [  # the field, a structure fire and another call
    ("Call Type", "Structure Fire / Smoke in Building", "Medical Incident"),
    ("Type", "Fire in Building", "Auto Fire Alarm"),
    ("Primary Situation", "111 - Building fire", "131 - Passenger vehicle fire"),
    ("INC_TYPE", 113, 321),
    ("problem", "STRUCTURE FIRE-RESIDENTIAL", "FIRE ALARM-RESIDENTIAL"),
]
places = st.lists(st.tuples(st.integers(1, 99), st.integers(1, 99)), min_size=1, max_size=6, unique=True).map(
    lambda cells: [(round(-122.5005 + x / 1000, 6), round(37.7005 + y / 1000, 6)) for x, y in cells]
)
separators = st.sampled_from(",;\t|")


def saved(rows, separator=",", title=""):
    """The rows as they come back from a CSV file."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        with path.open("w", newline="", encoding="utf-8") as file:
            file.write(title and f"{title}\n")
            writer = csv.DictWriter(file, list(rows[0]), delimiter=separator)
            writer.writeheader()
            writer.writerows(rows)
        return with_points(read_table(path, Notices()))


def log(**columns):
    length = max(len(values) for values in columns.values())
    return with_points(
        Table.of("log", {"lon": -122.4 - np.arange(length) / 100, "lat": [37.7] * length, **columns})
    )


@settings(max_examples=150, phases=[Phase.generate])
@given(places, st.sampled_from(PLACES), st.sampled_from(TIMES), st.sampled_from(TYPES), separators, st.data())
def test_fires(lonlat, place, time, types, separator, data):
    field, fire, other = types
    minutes = [data.draw(st.integers(0, 180)) for _ in lonlat]
    calls = [(f"F{at}", fire, minute, xy) for at, (minute, xy) in enumerate(zip(minutes, lonlat))]
    calls += [("old", fire, -600, lonlat[0]), ("late", fire, 200, lonlat[0]), ("other", other, 5, lonlat[0])]
    rows = [
        {
            "Incident Number": name,
            field: kind,
            "unit": f"E{unit}",
            **time(QUAKE + timedelta(minutes=minute + unit)),
        }
        | place(*xy)
        for name, kind, minute, xy in calls
        for unit in range(data.draw(st.integers(1, 3)))
    ]
    table = saved(data.draw(st.permutations(rows)), separator)
    given = FireLogFields(time_zone="-08:00")
    fires = read_fires(table, given, Notices(), event_time="2026-03-05T07:04:00Z", until_min=180)
    order = np.argsort(fires.ids)
    assert fires.ids[order].tolist() == [name for name, *_ in calls[:-3]]
    assert fires.minutes[order] == approx(minutes) and fires.lonlat[order] == approx(np.array(lonlat))
    assert sum(one.calls for one in fires.tally) == len(calls)
    assert (fires.fire_of_row[fires.rows] == np.arange(len(fires))).all()


STATIONS = [  # the rows of a station with n engines
    lambda n: [{"engines": n}],
    lambda n: [{"units": ", ".join(["T1", *(f"E{at + 1}" for at in range(n))])}],
    lambda n: [{"unit_type": kind} for kind in ["Engine"] * n + ["Truck", "Ambulance"]],
    lambda n: [{"unit": unit, "engines": n} for unit in ["E7"] * n + ["M3"]],
    lambda n: [
        {"unit": unit, "engines": int(unit == "Engine 7")} for unit in ["Engine 7"] * n + ["Ladder 3"]
    ],
    lambda n: [{"apparatus": "Pumper", "engines": 1}] * n,
]


@settings(max_examples=80, phases=[Phase.generate])
@given(places, st.sampled_from(PLACES), st.sampled_from(STATIONS), separators, st.data())
def test_stations(lonlat, place, form, separator, data):
    engines = [data.draw(st.integers(1, 3)) for _ in lonlat]
    sites = [(f"Station {at}", "Open", n, xy) for at, (n, xy) in enumerate(zip(engines, lonlat))]
    sites.append(("Station 99", "Planned", 2, (-122.6, 37.6)))
    rows = [
        {"name": name, "status": status, **row, **place(*xy)}
        for name, status, n, xy in sites
        for row in form(n)
    ]
    stations = read_stations(saved(rows, separator), StationFields(), Notices())
    assert stations.engines.tolist() == engines and geodesy.centres(stations.shapes) == approx(
        np.array(lonlat)
    )


UNITS = {"m/s": 1, "mph": 1609.344 / 3600, "km/h": 1 / 3.6, "knots": 1852 / 3600}
POINTS = {0: "N", 45: "NE", 180: "S", 270: "W"}


def wind_forms(winds, unit):
    """Each form's rows and title. `winds` gives the hours by speed and direction."""
    listed = [(speed, bearing, hours) for (speed, bearing), hours in winds.items()]
    hourly = [(speed, bearing) for speed, bearing, hours in listed for _ in range(hours)]
    bands = {speed: f"{speed - 2}-{speed + 2}" for speed in (5, 10, 15)}
    yield [{f"Wind Speed ({unit})": s, "Wind Direction": b, "hours": n} for s, b, n in listed], ""
    yield [{"speed": f"{s} {unit}", "from": POINTS[b], "weight": n} for s, b, n in listed], ""
    yield [{"speed": s, "units": unit, "dir": b, "count": n} for s, b, n in listed], ""
    yield [{"speed": s, "direction": b, "hours": n} for s, b, n in listed], f"Winds at the airport in {unit}"
    yield [{"speed": f"{bands[s]} {unit}", "direction": b, "hours": n} for s, b, n in listed], ""
    yield (
        [{f"min speed {unit}": s - 2, "max speed": s + 2, "direction": b, "hours": n} for s, b, n in listed],
        "",
    )
    units = {"DATE": "UTC", "WSPD": unit, "WDIR": "deg", "gust": unit}
    yield [units, *({"DATE": "2025-10-01", "WSPD": s, "WDIR": b, "gust": 2 * s} for s, b in hourly)], ""
    yield (
        [
            {"Date/Time": "2025-10-01", f"Wind Spd ({unit})": s, "Wind Dir (10s deg)": b / 10}
            for s, b in hourly
        ],
        "",
    )
    yield (
        [
            {"Direction": p, **{f"{bands[s]} {unit}": winds.get((s, b), 0) for s in bands}}
            for b, p in POINTS.items()
        ],
        "",
    )
    yield (
        [
            {f"Speed ({unit})": bands[s], **{p: winds.get((s, b), "") for b, p in POINTS.items()}}
            for s in bands
        ],
        "",
    )


@settings(max_examples=15, phases=[Phase.generate])
@given(
    st.dictionaries(
        st.tuples(st.sampled_from([5, 10, 15]), st.sampled_from(list(POINTS))), st.integers(1, 4), min_size=2
    ),
    st.sampled_from(list(UNITS)),
    separators,
)
def test_winds(winds, unit, separator):
    right = sorted(
        (speed * UNITS[unit], bearing, n / sum(winds.values())) for (speed, bearing), n in winds.items()
    )
    for rows, title in wind_forms(winds, unit):
        notices = Notices()
        found, chance = read_winds(saved(rows, separator, title), WindSettings(), notices)
        found = sorted((wind.speed_ms, wind.from_deg, p) for wind, p in zip(found, chance))
        assert np.array(found) == approx(np.array(right)) and not notices.texts("warning"), rows


def test_a_year_of_records_is_grouped_and_keeps_its_mean_wind():
    rng = np.random.default_rng(1)
    speed, bearing = (6 * rng.weibull(2, 8760)).round(1), rng.normal(270, 60, 8760).round() % 360
    winds, chance = read_winds(
        Table.of("t", {"speed_ms": speed, "direction": bearing}), WindSettings(), Notices()
    )
    speeds, bearings = np.array([wind[:2] for wind in winds]).T
    assert len(winds) < 100 and speeds @ chance == approx(speed.mean())
    assert np.sin(np.radians(bearings)) @ chance == approx(np.sin(np.radians(bearing)).mean(), abs=0.02)


@pytest.mark.parametrize(
    ("reason", "types"),
    [
        (
            call_types.STRUCTURE_FIRE,
            "112|1110|Fire in Single Family Res|Private Dwelling Fire|2nd Alarm Structure Fire|Working Fire|69D03|"
            "FIRE||STRUCTURE_FIRE|Apartment fire with rescue|Structural Fires|Commercial Fire 2 Alarm".replace(
                "||", " "
            ),
        ),
        (
            call_types.OTHER_CALL,
            "118|321 EMS call|Outside Fire|NonStructural Fires|Commercial Building Fire Alarm|Structure Fire Alarm|"
            "Car Fire|Structure Collapse|Smoke Investigation (Outside)|Aid Response|Vehicle into building",
        ),
        (call_types.UNKNOWN_FIRE, "Fire|100|Explosion|Electrical Fire|2nd Alarm|"),
        (call_types.UNKNOWN, "Other|XQ7|911 hang-up"),
    ],
)
def test_types_of_call(reason, types):
    assert {name: call_types.classify(name) for name in types.split("|")} == dict.fromkeys(
        types.split("|"), reason
    )


def test_an_unknown_type_is_never_counted_or_dropped_silently():
    table, notices = log(call_type=["Structure Fire", "Explosion", "XQ7", "Medical"]), Notices()
    assert read_fires(table, FireLogFields(), notices).rows.tolist() == [0, 1]
    assert ["counted: 'Explosion'" in text for text in notices.texts("warning")] == [True, False]
    assert "left out: 'XQ7'" in notices.texts("warning")[1]
    assert read_fires(table, FireLogFields(call_types="xq7; medical"), Notices()).rows.tolist() == [2, 3]
    assert len(read_fires(table, FireLogFields(call_types="all"), Notices())) == 4
    with pytest.raises(InputError, match=r"'XQ7', 'ZZ1'.*CALL_TYPES"):
        read_fires(log(call_type=["XQ7", "ZZ1"]), FireLogFields(), Notices())


def test_a_fire_keeps_its_id_address_and_last_status():
    table = log(
        incident=["7", "7", "8", "9"],
        call_type=["Smoke", "Structure Fire", "Structure Fire", "Structure Fire"],
        address=["1 Main St", "1 Main St", "2 Oak St", "1 Main St"],
        status=["Working", "Extinguished", "Out of control", "Duplicate"],
    )
    fires = read_fires(table, FireLogFields(), Notices())
    assert fires.ids.tolist() == ["7", "8"] and fires.addresses.tolist() == ["1 Main St", "2 Oak St"]
    assert fires.out.tolist() == [True, False] and fires.fire_of_row.tolist() == [0, 0, 1, -1]


def test_an_incident_number_that_is_used_again_a_year_later():
    table = log(incident=["7", "7"], received=["2025-03-04 17:10", "2026-03-04 17:10"])
    assert read_fires(table, FireLogFields(event_time="2026-03-04 17:04"), Notices()).minutes.tolist() == [6]


def test_minutes_run_true_across_the_change_to_daylight_time():
    given = FireLogFields(event_time="2026-03-08 01:50", time_zone="america/los angeles")
    assert read_fires(log(received=["2026-03-08 03:10"]), given, Notices()).minutes.tolist() == [20]


def test_a_wrong_time_zone_is_not_silent():
    notices = Notices()
    table = log(received=["2026-03-04 17:10"])
    assert not read_fires(table, FireLogFields(time_zone="UTC"), notices, event_time="2026-03-05T01:04:00Z")
    assert "TIME_ZONE" in notices.texts("warning")[0]


def test_without_time_zone_data_an_offset_works_and_a_name_says_what_to_do(monkeypatch):
    def missing(name):
        raise zoneinfo.ZoneInfoNotFoundError(name)

    monkeypatch.setattr(zoneinfo, "ZoneInfo", missing)
    monkeypatch.setattr(zoneinfo, "available_timezones", set)
    for text in ("-08:00", "UTC-8", "PST"):
        assert clock.read_moment("2026-03-04 23:04", clock.read_zone(text)) == QUAKE.timestamp()
    with pytest.raises(InputError, match=r"-08:00.*tzdata"):
        clock.read_zone("America/Los_Angeles")


def test_statuses_in_a_coded_domain_and_in_a_field_of_yes_and_no():
    table = Table.of("mains", {"LIFECYCLES": np.array([1, 2, 1, 3, 4]), "ACTIVE": ["Y", "Y", "N", "Y", "Y"]})
    table.domains = {"LIFECYCLES": {"1": "In Service", "2": "Abandoned in place", "3": "To be abandoned"}}
    notices = Notices()
    assert in_use(table, notices, "main").tolist() == [True, False, False, True, True]
    assert any("not known: '4'" in text for text in notices.texts("warning"))


def test_a_site_is_left_out_only_if_nothing_says_that_it_is_a_fire_station():
    names = ["Elm Fire and EMS", "Station 5 and Training Center", "County EMS Post", "Fire Administration"]
    table = log(name=names, type=["Engine Company", "Fire Station", "", ""])
    stations = read_stations(table, StationFields(default_engines=2), Notices())
    assert stations.station_of_row.tolist() == [0, 1, -1, -1] and stations.engines.tolist() == [1, 2]
