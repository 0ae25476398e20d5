"""The wind table and the suppression constants, as people write them."""

import pytest

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.features.spread.simulation.assumptions import read_assumptions
from quakefire.core.files.tables import read_table
from quakefire.core.inputs.stations import read_engines
from quakefire.core.inputs.winds import WindSettings, read_winds


@pytest.fixture
def table(tmp_path):
    def read(text):
        (tmp_path / "table.csv").write_text(text.replace("|", "\n"), "utf-8")
        return read_table(tmp_path / "table.csv", Notices())

    return read


@pytest.mark.parametrize(
    "text",
    [
        "speed_ms,wind_from,probability|0,0,0.25|10,247.5,0.75",
        "Wind speed (mph),Direction,Percent|0,calm,25|22.36936,WSW,75",
        "speed_kmh;dir;p|0;;0,25|36;247,5;0,75",
        "wind,speed_knots,from,chance|still,0,N,25%|breeze,19.43844,west-southwest,75 %",
        "WIND_SPEED,WIND_FROM,hours|0,0°,100|10,247.5°,300|30,90°,0",
        "name,speed,from,hours|a,0,0,10|b,10,247.5,30|Total,10,247.5,40",
    ],
)
def test_winds_read_alike(table, text):
    winds, chance = read_winds(table(text), WindSettings(), Notices())
    assert [value for wind in winds for value in wind[:2]] == pytest.approx([0, 0, 10, 247.5])
    assert chance == pytest.approx([0.25, 0.75])


def test_each_wind_can_have_its_own_rates(table):
    text = "speed,from,p,rate_down,rate_across,rate_up|0,0,0.5,1,1,1|9,90,0.5,8,2,1"
    assert [wind.rates for wind in read_winds(table(text), WindSettings(), Notices())[0]] == [
        (1, 1, 1),
        (8, 2, 1),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("speed,from,p|5,0,0.5|9,90,0.3", "add up to 0.8"),
        ("name,speed,from,hours|a,5,0,10|Total,14,90,40|b,9,90,30", "row 3: a row of totals"),
        ("speed,from,weight|5,0,0", "add up to 0"),
        ("speed,from,p|5,0,99%|9,90,0.5", "no % sign"),
        ("speed,from,p|5,,1", "'from', row 2: the value is missing"),
        ("speed,from,p|5,999,1", "999 is out of range"),
        ("speed,from,p|-999,0,1", "-999 is out of range"),
        ("speed,towards,p|5,0,1", "Name the column wind_from"),
        ("beaufort,from,p|5,0,1", "Name the column speed_ms"),
        ("speed_ms,speed_mph,from,p|5,11,0,1", "both 'speed_ms' and 'speed_mph'"),
        ("speed,from,p,rate_down|5,0,1,3", "all of rate_down"),
    ],
)
def test_a_doubtful_wind_table_is_refused(table, text, message):
    with pytest.raises(InputError, match=message):
        read_winds(table(text), WindSettings(), Notices())


def test_own_constants_replace_only_their_rows(table):
    defaults = read_assumptions(None, Notices())[0]
    own = read_assumptions(table("Name;Value|Speed KMH;12,5|hold_min;30"), Notices())[0]
    assert tuple(own) == pytest.approx(tuple(defaults._replace(speed_kmh=12.5, hold_min=30)), nan_ok=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,value|speed_mph,20", "'speed_mph' is none of"),
        ("name,value|hold_min,20|hold_min,30", "rows 2, 3: 'hold_min' comes twice"),
        ("name,value,unit|engine_lpm,1000,gpm", "Give engine_lpm in L/min"),
        ("name,value|speed_kmh,0", "speed_kmh must be at least"),
        ("name,value|hold_min,-1", "out of range"),
        ("name,value|hold_min,1|setup_min,", "missing"),
    ],
)
def test_a_doubtful_constant_is_refused(table, text, message):
    with pytest.raises(InputError, match=message):
        read_assumptions(table(text), Notices())


def test_pumpers_are_engines(table):
    engines, field = read_engines(table("name,pumpers|a,2|b,3"), None, Notices())
    assert (engines.tolist(), field) == ([2, 3], "pumpers")
