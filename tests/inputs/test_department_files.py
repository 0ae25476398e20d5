"""Made-up rows in the layouts of real dispatch systems, station lists, weather records and pipe inventories."""

import numpy as np
import pytest
from pytest import approx

from quakefire.core.base.errors import InputError
from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import Notices
from quakefire.core.base.table import Table
from quakefire.core.files.tables import read_table
from quakefire.core.inputs import call_types, pipes
from quakefire.core.inputs.fires import FireLogFields, read_fires
from quakefire.core.inputs.stations import StationFields, read_stations
from quakefire.core.inputs.status import in_use
from quakefire.core.inputs.winds import WindSettings, read_winds
from quakefire.core.spatial.coordinates import with_points

PLACES = {"@A": "37.76,-122.45", "@B": "37.77,-122.45", "@C": "37.78,-122.45"}
NFIRS = """FDID^INC_DATE^INC_NO^EXP_NO^INC_TYPE^ALARM^ARRIVAL^ALARMS
38005^03042026^0000001^000^111^030420261710^030420261715^1
38005^03042026^0000001^001^111^030420261710^030420261715^1
38005^03042026^0000002^000^111^030420260910^030420260915^1
38005^03042026^0000003^000^321^030420261712^030420261715^1
38005^03042026^0000004^000^113^030420261724^030420261730^1"""
BARE_TIMES = """Inc #,Date,Time,Nature,lat,lon
1,3/4/2026,0910,STRUCTURE FIRE,@A
2,3/4/2026,1710,STRUCTURE FIRE,@B
2,3/4/2026,1712,STRUCTURE FIRE,@B
3,3/4/2026,1724,STRUCTURE FIRE,@C"""
# Each has fires at 17:10 and 17:24, after an earthquake at 17:04 on March 4.
LOGS = {
    "NFIRS": NFIRS,
    "NFIRS without leading zeros": NFIRS.replace("^0304", "^304"),
    "bare times": BARE_TIMES,
    "bare times with seconds": BARE_TIMES.replace(",STRUCTURE", "00,STRUCTURE"),
    "bare times and no date": "Time,lat,lon\n910,@A\n1710,@B\n1724,@C",
    "the zone in the name": """Randomized Incident Number,Unit Type,Incident Creation Time (GMT)
        11,E - ENGINE,01:10:00.000
        11,T - TRUCK,01:10:00.000
        12,E - ENGINE,01:24:00.000""",
    "unusual names": """IncidentNr,Final Problem Description,TOC,lat,lon
        1,Structure Fire,2026-02-04 17:10,@A
        2,Structure Fire,2026-03-04 17:10,@B
        2,Structure Fire,2026-03-04 17:10,@B
        3,Medical Aid,2026-03-04 17:15,@A
        4,Structure Fire,2026-03-04 17:24,@C""",
    "another call at the same place": """Unit,Type,Received,lat,lon
        M1,Medical,2026-03-04 09:00,@A
        E1,Structure Fire,2026-03-04 17:10,@A
        E2,Structure Fire,2026-03-04 17:10,@A
        E3,Structure Fire,2026-03-04 17:24,@B""",
    "numbers that start again each day": """Run Number,Call Type,Received,lat,lon
        7,Medical,2026-03-03 11:10,@A
        7,Structure Fire,2026-03-04 17:10,@B
        8,Structure Fire,2026-03-04 17:24,@C""",
    "no final type yet": """incident,final_call_type,initial_call_type,received
        1,Structure Fire,Smoke,2026-03-04 17:10
        2,,Structure Fire,2026-03-04 17:24
        3,,Medical,2026-03-04 17:30
        4,False Alarm,Structure Fire,2026-03-04 17:40""",
    "the initial type before the final one": """incident,Initial Type,Final Type,received
        1,Smoke,Building fire,2026-03-04 17:10
        2,Structure Fire,,2026-03-04 17:24
        3,Medical,,2026-03-04 17:30
        4,Structure Fire,Vehicle Fire,2026-03-04 17:40""",
    "calls that came to nothing": """incident,Received DtTm,Call Final Disposition
        1,03/04/2026 05:10:00 PM,Cancelled
        1,03/04/2026 05:10:00 PM,Fire
        2,03/04/2026 05:24:00 PM,Fire
        3,03/04/2026 05:30:00 PM,No Merit
        4,03/04/2026 05:40:00 PM,Canceled""",
    "two dates": "Report Date,Alarm Date,Alarm Time\n2026-03-06,2026-03-04,17:10\n2026-03-06,2026-03-04,17:24",
}


@pytest.fixture
def saved(tmp_path):
    def save(text):
        for mark, place in PLACES.items():
            text = text.replace(mark, place)
        (tmp_path / "table.csv").write_text(text)
        return with_points(read_table(tmp_path / "table.csv", Notices()))

    return save


def fires_in(table, **chosen):
    """Returns each fire's minute, and the warnings."""
    notices = Notices()
    settings = FireLogFields(event_time="2026-03-04 17:04", time_zone="-08:00", **chosen)
    minutes = read_fires(table, settings, notices, until_min=180).minutes
    return minutes.tolist(), " ".join(notices.texts("warning"))


@pytest.mark.parametrize("name", LOGS)
def test_logs(saved, name):
    assert fires_in(saved(LOGS[name]))[0] == approx([6, 20])


def test_a_chosen_field_holds_minutes_unless_it_looks_like_a_clock(saved):
    assert fires_in(saved(BARE_TIMES), call_time_field="Time")[0] == [6, 20]
    assert fires_in(saved("time,lat,lon\n5,@A\n120,@B"), call_time_field="time")[0] == [5, 120]


@pytest.mark.parametrize(
    ("text", "fires", "warning"),
    [
        ("incident,lat,lon\n1,@A\n1,@B", 1, "counted as the same fire"),
        ("incident,status,lat,lon\n1,Dispatched,@A\n1,Duplicate,@A", 1, "the last status says duplicate"),
        ("ticket,lat,lon\n1,@A\n1,@A", 2, "counted as further fires"),
        ("description,lat,lon\ngas leak,@A\nelectrical short,@B", 0, "If every row is a fire"),
        ("damage_type,lat,lon\nkitchen fire,@A\ncollapse,@B", 1, "If every row is a fire"),
    ],
)
def test_a_count_in_doubt_is_not_silent(saved, text, fires, warning):
    minutes, warnings = fires_in(saved(text))
    assert len(minutes) == fires and warning in warnings


def test_rounded_incident_numbers_stop_the_run(saved):
    with pytest.raises(InputError, match="spreadsheet has rounded"):
        fires_in(saved("incident,lat,lon\n2.02603E+11,@A\n2.02603E+11,@B"))


def test_types_that_may_be_structure_fires_are_counted():
    for name in ("Residential Fire w/ Vehicle Exposure", "Vehicle Fire in Garage", "Apartment Box Alarm"):
        assert call_types.classify(name) == call_types.UNKNOWN_FIRE
    assert call_types.classify("Home Fire Safety Visit") == call_types.OTHER_CALL


def test_engines_in_lists_of_units(saved):
    right = {
        "Engine 1 (E1), Truck 1": 1,
        "Truck 2 Engine 2": 1,
        "Engine 3, Reserve Engine 93, Brush Engine 303": 1,
        "2 Engine, 1 Truck": 2,
        "1 truck and 3 engines": 3,
        "Two engines": 2,
        "Engines: 2, Trucks: 1": 2,
        "Engines 1, 21 and 31": 3,
        "Brush Engine 4": 0,
    }
    rows = (f'"{units}",37.7,{-122.4 - at / 100}' for at, units in enumerate(right))
    stations = read_stations(saved("\n".join(["units,lat,lon", *rows])), StationFields(), Notices())
    assert dict(zip(right, stations.engines.tolist())) == right


def test_counts_of_engines_that_repeat_the_stations_numbers_raise_a_warning(saved):
    notices = Notices()
    table = saved("name,engines,lat,lon\nStation 1,1,@A\nStation 2,2,@B\nStation 7,7,@C")
    read_stations(table, StationFields(), notices)
    assert "company numbers" in notices.texts("warning")[0]


@pytest.mark.parametrize(
    "text",
    [
        "date,wind_speed_kt,wind_dir\n2025-01-01,10,270\n2025-01-02,99,270",
        "DATE,HourlyWindDirection,HourlyWindSpeed,DailyAverageWindSpeed,DailySustainedWindDirection\n"
        "2025-01-01T00:56:00,270,10 kt,,\n2025-01-01T23:59:00,,,7.1,280",
    ],
)
def test_wind_records(saved, text):
    (wind,), _ = read_winds(saved(text), WindSettings(), Notices())
    assert wind[:2] == approx((10 * 1852 / 3600, 270))


def test_a_rose_of_fractions_that_lacks_its_calm_raises_a_warning(saved):
    notices = Notices()
    read_winds(saved("Direction,1-5 mph,5-10 mph\nN,0.1,0.2\nW,0.3,0.2"), WindSettings(), notices)
    assert "calm" in notices.texts("warning")[0]


def test_materials():
    right = {
        "Ductile Cast Iron": "ductile iron",
        "D.I.": "ductile iron",
        "DICL": "ductile iron",
        "Cast iron, concrete lined": "cast iron",
        "Precast Concrete": "concrete",
        "Cast-in-place concrete": "concrete",
        "PCCP": "concrete",
        "C900": "pvc",
    }
    table, settings = (
        Table.of("mains", {"material": list(right)}),
        pipes.MaterialFields(default_material="steel"),
    )
    found = pipes.read_materials(table, settings, pipes.ALA, Flags(table), Notices())
    assert dict(zip(right, found.names)) == right


@pytest.mark.parametrize("field", ["HYD_STATUS", "FeatureStatus", "Stn_Status", "MNL_LIFECYCLE"])
def test_names_of_status_fields(field):
    table = Table.of("sites", {field: ["Active", "Abandoned"]})
    assert np.array_equal(in_use(table, Notices(), "site"), [True, False])
