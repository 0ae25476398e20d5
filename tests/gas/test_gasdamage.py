import numpy as np
import pytest
from qgis.core import QgsProcessingException

from support.data import real
from support.gas import P_BREAK, drawn, in_a_row, line
from support.qgis import MEMORY, box, column, layer, read, reprojected

SHAKEN = 0.0001 * 50**2.25  # Hazus's repairs a km in brittle pipe at 50 cm/s


@pytest.fixture
def damage(run):
    def call(pipes, **parameters):
        result = run("gasdamage", PIPES=pipes, OUTPUT=MEMORY, **parameters)
        return read(result["OUTPUT"]), result.log

    return call


@pytest.mark.parametrize("crs", [None, "EPSG:3857", "EPSG:2227"])
def test_hazus_check_values_in_any_crs(damage, crs):
    pipes = in_a_row(2, v=[0.5, 0.5], moved=[12, 12], p=[0.2, 0.2], material=["Cast Iron", "PVC"])
    pipes = reprojected(pipes, crs) if crs else pipes
    out, _ = damage(pipes, PGV_FIELD="v", PGV_UNIT=1, PGD_FIELD="moved", PGD_UNIT=2, P_GROUND="p")
    assert out["rr_break"] == pytest.approx([0.77633, 0.3 * 0.77633], abs=5e-6)
    assert out["rr_leak"][0] == pytest.approx(0.69267, abs=5e-6)
    assert out["p_break"][0] == pytest.approx(0.32170, abs=5e-6)


def test_ala_check_value_and_own_factors(damage):
    pipes = in_a_row(2, pgv_cms=[50, 50], material=["CI", "Bamboo"])
    own = layer(material=["bamboo", "lead"], ala_k1=[2, 1], ala_k2=[1, 1])
    out, log = damage(pipes, RELATION=1, MATERIALS=own)
    assert "no pipe took the factors of lead" in log
    assert np.add(out["rr_break"], out["rr_leak"]) == pytest.approx([0.12077, 0.24154], abs=1e-5)


def test_materials_by_word_code_year_and_default(damage):
    labels = ["125 PE 100 SDR 11", "Ductile_Iron", "STL", "steel", "X42", "pipe", None]
    pipes = in_a_row(
        7, pgv_cms=[50] * 7, material=labels, installed=["1990", None, "1934-05-01", *["1935"] * 4]
    )
    out, log = damage(pipes, MATERIAL_MAPPING="x42=large steel")
    assert np.array(out["rr_break"]) / (0.2 * SHAKEN) == pytest.approx([0.3, 0.3, 1, 0.3, 0.3, 1, 1])
    assert out["flags"] == [""] * 5 + ["default_material"] * 2
    assert "'pipe' (1)" in log


def test_liquefaction_counts_along_the_part_of_the_pipe_that_crosses_it(damage):
    zones = drawn([box(-9, -9, 9, 250), box(-9, 250, 9, 700)], "zones", liq=["High", "none"])
    pipes = in_a_row(2, pgv_cms=[0, 0], pga_g=[0.2, 0.2], material=["CI", "CI"])
    out, _ = damage(pipes, SUSCEPTIBILITY=zones, MAGNITUDE=6.7, WATER_DEPTH=3.048)
    assert out["p_liq"] == pytest.approx([0.09242 / 2, 0], abs=5e-6)
    assert out["liq_cm"] == pytest.approx([6 * 2.54, 0])
    assert out["rr_break"] == pytest.approx([0.8 * 0.09242 / 2 * 6**0.56, 0], abs=1e-5)
    assert out["flags"] == ["", "outside_susceptibility"]


def test_a_raster_is_read_stretch_by_stretch_and_its_outside_is_unknown(damage, tmp_path):
    from quakefire.core.spatial.grid import Grid
    from quakefire.layers.rasters import write_raster

    grid = Grid(np.array([[0.2, 0.8]]), -0.01, 0.01, 0.01, 0.02)
    write_raster(tmp_path / "pgv.tif", grid, "m/s", "PGV")
    write_raster(tmp_path / "pga.tif", grid, "g", "PGA")
    pipes = layer([line((-0.005, 0), (0.005, 0)), line((0.005, 0), (0.015, 0)), line((1, 0), (1.01, 0))])
    out, _ = damage(pipes, PGV_RASTER=tmp_path / "pgv.tif")
    assert out["rr_break"][:2] == pytest.approx([1e-5 * (20**2.25 + 80**2.25), 2e-5 * 80**2.25], rel=1e-3)
    assert out["p_break"][2] is None
    assert ["outside_map" in flags.split(";") for flags in out["flags"]] == [False, False, True]
    assert "partly_outside_map" in out["flags"][1]
    with pytest.raises(QgsProcessingException, match="PGV_RASTER is in 'g'"):
        damage(pipes, PGV_RASTER=tmp_path / "pga.tif")


def test_a_real_shakemap_gives_the_pgv_of_its_grid(damage):
    path = real("shakemap/northridge1994_v4_raster/pga_mean.flt")
    header = dict(row.split() for row in path.with_suffix(".hdr").read_text().upper().splitlines())
    cells = np.fromfile(path.with_name("pgv_mean.flt"), "<f4").reshape(int(header["NROWS"]), -1)
    row, col = np.unravel_index(np.where(cells < 99, cells, 0).argmax(), cells.shape)
    x, y = float(header["ULXMAP"]) + col / 60, float(header["ULYMAP"]) - row / 60
    out, _ = damage(layer([line((x, y), (x + 0.001, y))]), SHAKEMAP=path)
    assert out["pgv_cms"] == pytest.approx([np.exp(cells[row, col])])


def test_table_6_alone_gives_its_own_figures(example):
    assert column(example, "p_break") == pytest.approx(P_BREAK[:, -1])
    assert column(example, "p_leak")[0] == pytest.approx(0.091, abs=5e-4)
    for band in range(6):
        assert column(example, f"brk_y{5 * band}") == pytest.approx(P_BREAK[:, band])


def test_ages_add_an_independent_cause_scaled_to_the_length(damage, tmp_path):
    table = tmp_path / "ages.csv"
    table.write_text("Corrosion\n\nMaterial;0-9;10-19\nsteel;1,5;10\n", "utf-16")
    pipes = in_a_row(4, material=["Steel"] * 4, own=[0.2] * 4, installed=[1991, 1990, 1900, -999])
    out, _ = damage(pipes, P_BREAK="own", AGE_TABLE=table, AGE_PERCENT=True, AGE_LENGTH=250, YEAR=2000)
    assert out["p_break"][:3] == pytest.approx([1 - 0.8 * (1 - p) ** 2 for p in (0.015, 0.1, 0.1)])
    assert out["p_break"][3] is None
    assert out["flags"] == ["", "", "beyond_ages", "no_age"]


def test_running_again_empties_what_no_longer_holds(run, example):
    again = run("gasdamage", PIPES=example, P_BREAK="brk_y0", OUTPUT=MEMORY)["OUTPUT"]
    assert column(again, "p_break") == pytest.approx(P_BREAK[:, 0])
    assert all(np.isnan(column(again, name)).all() for name in ("p_unfed", "brk_y5", "unf_y5"))
    with pytest.raises(QgsProcessingException, match="is empty. Run 'Gas supply'"):
        run("gasloss", PIPES=again)


def test_pipes_with_no_length_or_place_are_kept_and_named(damage):
    pipes = drawn([line((0, 0), (0, 9)), line((0, 9), (0, 9)), None], pgv_cms=[50] * 3, material=["CI"] * 3)
    out, log = damage(pipes)
    assert out["p_break"][1:] == [0, None]
    assert out["flags"] == ["", "zero_length", "no_geometry"]
    assert "feature 2: 1 pipe of zero length" in log


def ages(**bands):
    return layer(name="ages", material=["steel"], **{name: [p] for name, p in bands.items()})


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({}, "no field for peak ground velocity"),
        ({"P_BREAK": "percent"}, "field 'percent', feature 2: 36.4 .* looks like a percentage"),
        ({"P_BREAK": "own", "P_LEAK": "own"}, "add up to more than 1"),
        ({"P_BREAK": "own", "PGV_FIELD": "percent"}, "not both"),
        ({"PGV_FIELD": "percent", "PGV_UNIT": 1}, "3,640 cm/s"),
        ({"PGV_FIELD": "percent", "DEFAULT_MATERIAL": "gold"}, "'gold' is no material"),
        ({"AGE_TABLE": lambda: ages(y0_5=7), "PIPE_AGE": 3}, "Tick AGE_PERCENT"),
        ({"AGE_TABLE": lambda: ages(y0_5=0.1, y10_15=0.2)}, "does not follow on from 5"),
        ({"AGE_TABLE": lambda: ages(y0_5=0.1), "AGE_KEY": "material"}, "no row for 'PE'"),
        ({"AGE_TABLE": lambda: ages(y0_5=0.1)}, "Give AGE, INSTALLED or PIPE_AGE"),
        (
            {"PGV_FIELD": "own", "SUSCEPTIBILITY": lambda: drawn([box(0, 0, 9, 9)], liq=["H"])},
            "Set MAGNITUDE",
        ),
        (
            {
                "PGV_FIELD": "own",
                "MAGNITUDE": 7,
                "SUSCEPTIBILITY": lambda: drawn([box(0, 0, 9, 9)], liq=["Qa"]),
            },
            "'Qa' .* is no class",
        ),
    ],
)
def test_bad_input_is_named(damage, parameters, message):
    pipes = in_a_row(2, percent=[0.8, 36.4], own=[0.6, 0.1], material=["steel", "PE"])
    with pytest.raises(QgsProcessingException, match=message):
        damage(pipes, **{name: value() if callable(value) else value for name, value in parameters.items()})


@pytest.mark.parametrize(
    "dates",
    [
        ("3/15/1925", "3/15/1975"),
        ("1925-03-15", "1975-03-15T00:00:00+01:00"),
        ("15.03.1925", "15-Mar-1975"),
        ("3/15/1925 12:00:00 AM", "March 1975"),
        (19250315, 19750315),
        (-1413763200000.0, 164073600000.0),
        ("1,925", "1975.0"),
    ],
)
def test_the_year_laid_is_found_in_any_form_of_date(damage, dates):
    out, _ = damage(in_a_row(2, pgv_cms=[50, 50], MATERIAL=["steel"] * 2, INSTALLDATE=list(dates)))
    assert out["rr_break"] == pytest.approx([0.133, 0.040], abs=5e-4)


@pytest.mark.parametrize("odd", ["3/15/25", "unknown", "9999", "0"])
def test_a_date_with_no_year_is_unknown_and_named(damage, odd):
    out, log = damage(in_a_row(2, pgv_cms=[50, 50], material=["steel"] * 2, date_laid=["1925", odd]))
    assert out["rr_break"] == pytest.approx([0.133, 0.040], abs=5e-4)
    assert f"feature 2: '{odd}' is no year" in log
