"""Leaks and breaks in an EPANET model, against files that were damaged by hand, EPANET itself and WNTR."""

import json
import sys
from pathlib import Path

import epanet_plus
import numpy as np
import pytest
from pytest import approx

from quakefire.core.base.errors import InputError
from quakefire.core.base.libraries import MissingLibraryError
from quakefire.core.features.water.epanet import Damage, open_model
from quakefire.core.features.water.network import DamageSampler
from quakefire.core.models.pipe_leaks import leak_diameter_m, orifice_coefficient
from quakefire.core.models.pipe_repairs import Rates

from support.data import real

HERE = Path(__file__).parent
SIX = HERE / "six_junctions.inp"
EXPECTED = json.loads((HERE / "six_junctions.json").read_text())
LEAK = {1: float(orifice_coefficient(0.05, 0.75))}  # a hole of 50 mm in pipe 2
CASES = {
    "intact": Damage(),
    "leak": Damage(LEAK),
    "leak_break": Damage(LEAK, [5]),
    "leak_break_hill": Damage(LEAK, [5]),
}


def changed(tmp_path, old, new):
    text = SIX.read_text()
    assert old in text
    (tmp_path / "changed.inp").write_text(text.replace(old, new))
    return tmp_path / "changed.inp"


def assert_as_expected(path, case):
    expected = EXPECTED[case]
    with open_model(path) as model, model.solved(CASES[case], 0) as state:
        assert state.pressure_m() == approx(expected["pressure_m"], abs=0.01)
        assert state.consumed_lps() == approx(expected["consumed_lps"], abs=0.005)
        assert state.lost_lps() == approx(expected["lost_lps"], abs=0.03)
        assert state.has_water().tolist() == [p >= 14.069 for p in expected["pressure_m"]]
        assert state.fire_flow_lps() == approx(expected["fire_flow_lps"], rel=1e-3, abs=0.02)


@pytest.mark.parametrize("case", CASES)
def test_the_four_check_cases(case, tmp_path):
    # In the last case, a leak on the dry hill must not feed the network.
    hill = case == "leak_break_hill"
    assert_as_expected(changed(tmp_path, "[EMITTERS]", "[EMITTERS]\nF 1.63072") if hill else SIX, case)


@pytest.mark.parametrize("units", range(11))
def test_the_files_units_change_nothing(units, tmp_path):
    project = epanet_plus.EpanetAPI(use_project=True)
    project.createproject()
    project.open(str(SIX), str(tmp_path / "log"), "")
    project.setflowunits(units)
    project.saveinpfile(str(tmp_path / "other.inp"))
    project.deleteproject()
    assert_as_expected(tmp_path / "other.inp", "leak_break")


def test_the_sizes_of_holes():
    assert orifice_coefficient(0.05, 0.75) == approx(6.5229, abs=1e-4)
    assert orifice_coefficient(0.15) == approx(78.27479, abs=1e-4)
    by_hand = [1.2 * (-0.000152 + 0.02192 + 0.0196), 1.2 * (-0.000316 + 0.0161 + 0.0411)]
    assert leak_diameter_m(np.array([0.2, 0.2]), np.array([False, True])) == approx(by_hand)


@pytest.mark.parametrize("name", ["Net3", "Net6", "ky4"])
def test_an_undamaged_network_gives_epanets_own_pressures(name, tmp_path):
    path = Path(real(f"water/networks/{name}.inp"))
    project = epanet_plus.EpanetAPI(use_project=True, ignore_error_codes=[6])
    project.createproject()
    project.open(str(path), str(tmp_path / "log"), "")
    project.openH()
    project.initH(0)
    project.runH()
    theirs_m = np.array(project.getnodevalues(epanet_plus.EpanetConstants.EN_PRESSURE)) / 0.4333 * 0.3048
    project.deleteproject()
    with open_model(path) as model, model.solved(Damage(), 0) as state:
        ours = state.pressure_m()
    # Net6 has nine customers under 20 psi, who get a little less than their demand here.
    assert ours == approx(theirs_m[: len(ours)], abs=0.03 if name == "Net6" else 0.001)


def test_a_damaged_net3_agrees_with_wntr_after_half_an_hour():
    record = json.loads((HERE / "wntr_net3.json").read_text())
    leaks = {int(link): float(orifice_coefficient(hole, 0.75)) for link, hole in record["leaks"].items()}
    damage = Damage(leaks, record["breaks"])
    with open_model(Path(real("water/networks/Net3.inp"))) as model:
        with model.solved(damage, record["minutes"]) as state:
            ours, lost = state.pressure_m(), state.lost_lps()
        with model.solved(Damage(), record["minutes"]) as state:
            assert (state.pressure_m() - ours).max() > 10
        theirs = [record["pressure_m"][name] for name in model.layout.junction_ids]
    assert ours == approx(theirs, abs=0.005)
    assert lost == approx(record["lost_lps"], rel=1e-4)


def test_a_tank_drains_through_a_leak_as_torricelli_has_it(tmp_path):
    path = tmp_path / "tank.inp"
    path.write_text(
        "[JUNCTIONS]\nA 0 0\nB 0 0\n[TANKS]\nT 20 5 0 6 10 0\n"
        "[PIPES]\n1 T A 1 1000 140\n2 A B 1 1000 140\n[OPTIONS]\nUnits LPS\n[END]\n"
    )
    area_m2, leak = np.pi * 25, Damage({1: 10.0})
    with open_model(path) as model:
        for minutes in (0, 37, 60):
            with model.solved(leak, minutes) as state:
                head = (5 - 0.010 * 60 * minutes / (2 * area_m2)) ** 2
                assert state.pressure_m() == approx([head, head], abs=0.02)
        with model.solved(leak, 240) as state:
            assert not state.has_water().any()


def test_a_district_that_is_cut_off_is_dry():
    with open_model(SIX) as model:
        with model.solved(Damage(breaks=[7]), 30) as state:
            assert state.has_water()[[0, 5]].tolist() == [True, False]
        with model.solved(Damage(LEAK, [0, 5]), 30) as state:
            assert not state.has_water().any()


def test_heavy_damage_still_converges():
    with open_model(Path(real("water/networks/ky4.inp"))) as model:
        layout = model.layout
        km, diameter = layout.length_m[layout.pipes] / 1000, layout.diameter_m[layout.pipes]
        sizes = orifice_coefficient(leak_diameter_m(diameter, False)), orifice_coefficient(diameter)
        for run in range(5):
            with model.solved(
                DamageSampler(layout.pipes, Rates(km, km / 4), *sizes, 1).draw(run), 30
            ) as state:
                assert state.has_water().mean() < 0.05


def test_breaks_and_leaks_are_poisson_and_more_shaking_only_adds_them():
    links, ones = np.arange(40_000), np.ones(40_000)

    def draw(scale):
        return DamageSampler(links, Rates(0.1 * scale * ones, 0.7 * scale * ones), ones, 99 * ones, 3).draw(0)

    weak, strong = draw(1), draw(2)
    assert len(weak.breaks) / len(links) == approx(1 - np.exp(-0.1), abs=0.005)
    assert sum(weak.leaks.values()) / (len(links) - len(weak.breaks)) == approx(0.7, abs=0.015)
    broken = set(strong.breaks)
    assert set(weak.breaks) <= broken
    assert all(link in broken or strong.leaks[link] >= size for link, size in weak.leaks.items())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3 A C 300", "3 A Z 300", r"line 15 \('3 A Z 300.*undefined node Z"),
        ("B 12 5", "B twelve 5", r"line 5 \('B twelve 5'\).*twelve"),
        ("[JUNCTIONS]", "[NODES]", "not an EPANET input file"),
        ("F 40 2", "F 40 2\nG 1 1", "no pipe joins the node 'G'"),
        ("[RESERVOIRS]\nR 60", "R 60 0", "no tanks or reservoirs"),
    ],
)
def test_a_faulty_file_is_refused_with_its_line_or_cause(old, new, message, tmp_path):
    with (
        pytest.raises(InputError, match=message),
        open_model(changed(tmp_path, old, new)) as model,
        model.solved(Damage(), 0),
    ):
        pass


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_opens(encoding, tmp_path):
    text = SIX.read_text().replace("F 40 2", "Fö 40 2").replace("D F ", "D Fö ").replace("\n", "\r\n")
    (tmp_path / "réseau.inp").write_bytes(text.encode(encoding))
    with open_model(tmp_path / "réseau.inp") as model:
        assert model.layout.junction_ids.tolist() == [*"ABCDE", "Fö"]


def test_without_the_package_the_message_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "epanet_plus", None)
    with pytest.raises(MissingLibraryError, match="pip install --no-deps epanet-plus"), open_model(SIX):
        pass
