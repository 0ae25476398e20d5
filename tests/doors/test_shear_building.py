import numpy as np
import pytest

from quakefire.core.base.units import GRAVITY_MS2
from quakefire.core.models.shear_building import ShearBuilding
from quakefire.core.models.time_history import oscillators

from support.motions import shaking

DT = 0.01


def opensees_peaks(ground, dt, materials, damping, step=0.002):
    """Peak story deformations of unit masses on these materials, by Newmark's implicit method."""
    ops = pytest.importorskip("openseespy.opensees", reason="the oracle has no build for every platform")
    storeys = len(materials)
    ops.wipe()
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.node(0, 0.0)
    ops.fix(0, 1)
    for floor, (kind, *values) in enumerate(materials, 1):
        ops.node(floor, 0.0, "-mass", 1.0)
        ops.uniaxialMaterial(kind, floor, *map(float, values))
        ops.element("zeroLength", floor, floor - 1, floor, "-mat", floor, "-dir", 1)
    ops.timeSeries("Path", 1, "-dt", dt, "-values", *ground.tolist())
    ops.pattern("UniformExcitation", 1, 1, "-accel", 1)
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("FullGeneral")
    ops.test("NormDispIncr", 1e-10, 100)
    ops.algorithm("Newton")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    ops.eigen("-fullGenLapack", storeys)
    ops.modalDamping(damping)
    floors = []
    for _ in range(round((len(ground) * dt + 1) / step)):
        assert ops.analyze(1, step) == 0
        floors.append([ops.nodeDisp(floor, 1) for floor in range(storeys + 1)])
    return np.abs(np.diff(floors)).max(0)


def hysteretic(strength):
    """OpenSees's spring for the default building with 3 m stories."""
    initial = strength / 0.03 / 0.3
    backbone = np.array([strength / 3, 0.003, strength, 0.03, strength + 0.01 * initial * 3, 3.03])
    return ("Hysteretic", *backbone, *-backbone, 1, 1, 0, 0, 0.4)


@pytest.mark.parametrize(("storeys", "base_shear"), [(3, 0.3), (9, 0.137), (12, 0.453)])
def test_peak_drifts_match_opensees(storeys, base_shear):
    ground = shaking(8.0, peak_g=1.0 + 3 * base_shear, seed=storeys)
    building = ShearBuilding(storeys)
    drift, response = building.shake(ground, DT, base_shear)
    expected = opensees_peaks(ground, DT, [hysteretic(s) for s in building.strengths(base_shear)], 0.05) / 3
    assert expected.max() > 0.01, "the building must yield"
    assert drift == pytest.approx(expected, rel=0.02)
    assert response.energy_error < 1e-3


def test_bilinear_oscillator_matches_opensees():
    ground = shaking(8.0, peak_g=1.0)
    steel = ("Steel01", 0.15 * GRAVITY_MS2, (2 * np.pi / 0.5) ** 2, 0.05)
    result = oscillators(ground, DT, 0.5, 0.15, hardening=0.05)
    assert result.peak_m > 3 * result.yield_m
    assert result.peak_m == pytest.approx(opensees_peaks(ground, DT, [steel], 0.05)[0], rel=0.005)


def test_strength_follows_the_ai_distribution():
    # 12 m gives T = 0.24 s. The top floor is a quarter of the weight: Ai = 1 + 1.75 × 0.48 / 1.72.
    strengths = ShearBuilding(4).strengths(0.5) / GRAVITY_MS2
    assert strengths[[0, -1]] == pytest.approx([0.5 * 4, 0.5 * 1.488372])
