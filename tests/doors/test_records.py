import pytest

from quakefire.core.base import units
from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import WARNING, Notices
from quakefire.core.files.records import read_record

G = 9.80665
EXPECTED = [0.1 * G, -0.25 * G, 0.05 * G]
PEER = "PEER NGA STRONG MOTION DATABASE RECORD\nTown, 1/1/2000, Station, 90\n"
IN_G = PEER + "ACCELERATION TIME SERIES IN UNITS OF G\n"
ESM = (
    "EVENT_NAME: MADE UP\nEVENT_TIME_HHMMSS: 013632\nSTATION_NAME: School, Hilltown, Region\n"
    "SAMPLING_INTERVAL_S: 0.020000\nNDATA: 3\nSTREAM: HNE\nUNITS: cm/s^2\nPGA_CM/S^2: -245.166\n"
    "DATA_TYPE: ACCELERATION\nDATA_CITATION: see https://example.org\nUSER5: \n98.0665\n-245.16625\n4.903325E+01\n"
)
# The first lines of other agencies' formats, with made-up values.
FOREIGN = {
    "TOWN01.EW": "Origin Time       2000/01/01 12:00:00\nSampling Freq(Hz) 100Hz\nScale Factor      2000(gal)/8388608\n"
    "Memo.\n  -18205   -17995   -17836\n  -17940   -18086   -18136\n",
    "chan001.v2": "Corrected accelerogram   00000-S0000  Chan  1:  90 Deg\n"
    " 4 points of accel data equally spaced at  .020 sec, in cm/sec2. (8f10.5)\n"
    "   1.00000  -2.00000\n   1.50000  -1.00000\n",
    "0001a.smc": "2 CORRECTED ACCELEROGRAM\n*\n    -32768      2000         1\n"
    " 1.0000E+0-2.0000E+0\n 1.0000E+0-2.0000E+0\n",
    "cosmos.txt": "Corrected acceleration    (Format v01.20 with 13 text lines)\n"
    "3 acceleration pts, approx 1 secs, units=cm/sec2(04), Format=(1E15.6)\n1.0E+00\n-2.0E+00\n1.0E+00\nEnd-of-data\n",
    "header.dat": "Station: Town\nRate: 100\nvalues\n1.0\n-2.0\n1.5\n",
    "wave.mseed": "000001D TOWN   HNEXX\x07\xd0\x00\x01\x0c\x00\x00\x00\x02\x58" * 4,
}


@pytest.fixture
def read(tmp_path):
    def reader(text, name="motion.csv", encoding="utf-8", notices=None, **options):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return read_record(tmp_path / name, notices or Notices(), **options)

    return reader


@pytest.mark.parametrize(
    "text",
    [
        IN_G + "NPTS=    3, DT=   .0200 SEC,\n  .1000000E+00 -.2500000E+00\n  .5000000E-01\n",
        IN_G + "3    0.0200    NPTS, DT\n 0.1 -0.25 0.05 0.0 0.0",
        IN_G.replace("\n", "\r") + "NPTS= 3, dt= .02\r1.0D-01-2.5D-01 5.0D-02\r",
        PEER + "ACCELERATION TIME HISTORY IN UNITS OF G. FILTER POINTS: HP=0.1\nNPTS=3, DT=.02\n.1 -.25 .05",
        PEER + "rotated\n Acceleration in g\n3 0.02 NPTS, DT\n.1 -.25 .05\n*** End ***",
        PEER + "ACCELERATION IN UNITS OF CM/SEC/SEC\nNPTS=3, DT=.02\n98.0665 -245.16625 49.03325",
    ],
)
def test_peer_files(read, text):
    record = read(text, "motion.AT2")
    assert (record.dt, record.pga_g) == pytest.approx((0.02, 0.25))
    assert record.acceleration_ms2 == pytest.approx(EXPECTED)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("time,accel (g)\n0,0.1\n0.02,-0.25\n0.04,0.05", {}),
        (
            "Station 7\nTime (s);Acc [m/s²]\n1,00;0,980665\n1,02;-2,4516625\n1,04;0,4903325",
            {"encoding": "utf-16"},
        ),
        ("t_ms,acc_cm_s2,vel_cm_s\n0,98.0665,0\n20,-245.16625,1\n40,49.03325,2", {}),
        ("time,a (% g)\n0,10\n0.02,-25\n0.04,5", {}),
        ("time,a (in/s^2)\n0,38.608858\n0.02,-96.522146\n0.04,19.304429", {}),
        ("a\n0.1\n-0.25\n0.05", {"unit": units.G, "step_s": 0.02}),
        ("0.1\n-0.25\n0.05\n", {"unit": units.G, "step_s": 0.02}),
        ("# Station 7\n 0.00  1.0e-1\n 0.02 -2.5e-1\n 0.04  5.0e-2", {"unit": units.G, "name": "bare.txt"}),
        ("time,ns_g,ew_g\n0,1,0.1\n0.02,1,-0.25\n0.04,1,0.05", {"column": "EW_G"}),
    ],
)
def test_tables(read, text, options):
    record = read(text, **options)
    assert record.dt == pytest.approx(0.02)
    assert record.acceleration_ms2 == pytest.approx(EXPECTED)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (ESM, "IT.TOWN..HNE.D.ACC.ASC"),
        (ESM.replace("\n", "\r\n\r\n"), "motion.txt"),
        (ESM.lower(), "motion.csv"),
    ],
)
def test_esm_files(read, text, name):
    notices = Notices()
    record = read(text, name, notices=notices)
    assert record.dt == 0.02 and record.acceleration_ms2 == pytest.approx(EXPECTED)
    assert not notices.texts(WARNING)
    read(ESM.replace("HNE", "HNZ"), name, notices=notices)
    assert "marks it as vertical" in notices.texts(WARNING)[0]


@pytest.mark.parametrize("name", FOREIGN)
def test_another_agencys_format_gets_the_list_of_those_taken(read, name):
    with pytest.raises(InputError, match=r"PEER AT2 file, .*\(ESM\), a CSV file"):
        read(FOREIGN[name], name, "latin-1")


def test_rounded_times_are_even(read):
    rows = "".join(f"{at / 128:.3f},0.1\n" for at in range(1281))
    assert read("time,acc_g\n" + rows).dt == 1 / 128


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            "time,acc_g\n0,.1\n.01,.2\n.02,.1\n.04,.1\n.05,0",
            {},
            "row 5: the time steps are uneven: 0.02 s here",
        ),
        ("time,acc_g\n.02,.1\n.01,.2\n0,.1", {}, "uneven"),
        ("time,accel\n0,.1\n.01,.2", {}, "Set RECORD_UNIT"),
        ("time,accel (mm/s2)\n0,.1\n.01,.2", {}, "Set RECORD_UNIT"),
        ("time,accel (0.001 g)\n0,.1\n.01,.2", {}, "Set RECORD_UNIT"),
        ("time,acc_g\n0,.1\n.01,.2", {"unit": units.M_S2}, "says that it is in g"),
        ("time,acc_g\n0,.1\n.01,.2", {"step_s": 0.02}, "RECORD_STEP is 0.02"),
        ("time,acc_g\n0,100\n.01,250", {}, "peaks at 250 g"),
        ("time,acc_g\n0,.1\n10,.2", {}, "times are in seconds"),
        ("time,acc_g\n0,.1\n.01,\n.02,.1", {}, "row 3: the value is missing"),
        ("acc_g\n.1\n\n.2", {"step_s": 0.01}, "empty row"),
        ("time,acc_g\n0,0\n.01,0", {}, "no motion"),
        ("acc_g\n.1\n.2", {}, "RECORD_STEP"),
        ("time,acc_g\n", {}, "fewer than two rows"),
        ("time,ns_g,ew_g\n0,.1,.1\n.01,.2,.2", {}, "RECORD_COLUMN"),
        ("time,velocity\n0,.1\n.01,.2", {"unit": units.G}, "no single column of acceleration"),
        (IN_G + "NPTS=4, DT=.02\n.1 .2 .3", {}, "holds 3 values, but its header says 4"),
        (IN_G + "NPTS=2, DT=.02\n.1 .2 .3", {}, "holds 3 values, but its header says 2"),
        (IN_G + "NPTS=3, DT=.02\n.1 **** .3", {}, "value 2 is not a number"),
        (PEER + "VELOCITY TIME SERIES IN UNITS OF CM/S\nNPTS=2, DT=.02\n1 2", {}, "holds velocity"),
        (PEER + "NPTS=2, DT=.02\n.1 .2", {}, "Set RECORD_UNIT"),
        (ESM.replace("NDATA: 3", "NDATA: 4"), {}, r"holds 3 values, but its header says 4 \(NDATA"),
        (ESM.replace("ACCELERATION", "VELOCITY"), {}, "holds velocity"),
        (ESM.replace("ACCELERATION", "ACCELERATION RESPONSE SPECTRUM"), {}, "holds acceleration response"),
        (ESM.replace("cm/s^2", "counts"), {"unit": units.CM_S2}, "is in 'counts'"),
        (ESM.replace("0.020000", ""), {}, "needs a number for both"),
        (ESM, {"unit": units.G}, "says that it is in cm/s²"),
        (".1 .2 .3", {"name": "bare.at2"}, "no line with NPTS"),
    ],
)
def test_doubtful_records_are_refused(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_a_faint_record_suggests_a_wrong_unit(read):
    notices = Notices()
    read("time,a\n0,.1\n.01,.4", unit=units.CM_S2, notices=notices)
    assert "peaks at only 0.00041 g" in notices.texts(WARNING)[0]


@pytest.mark.parametrize(("component", "warned"), [("UP", True), ("HNZ", True), ("90", False)])
def test_a_vertical_component_is_pointed_out(read, component, warned):
    notices = Notices()
    read(IN_G.replace(", 90", f", {component}") + "NPTS=2, DT=.02\n.1 .2", notices=notices)
    assert bool(notices.texts(WARNING)) == warned


def test_the_demo_records_can_be_read(demo):
    first, second = (read_record(demo / f"record_{n}.at2", Notices()) for n in (1, 2))
    assert (first.dt, len(first.acceleration_ms2), first.pga_g) == pytest.approx((0.01, 2000, 0.55))
    assert (first.acceleration_ms2 != second.acceleration_ms2).any()
