"""The same town, drawn another way, gives the same result or a warning that names the cause."""

import datetime

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from quakefire.core.inputs import names

from support import toy
from support.toy import FT2_PER_M2, risk, warned

SEEDS = range(6)
COLUMNS = {
    "whole": lambda rng, n: rng.integers(-5, 5000, n),
    "real": lambda rng, n: rng.normal(0, 1e4, n),
    "text": lambda rng, n: rng.choice(["a", "12 Oak St", "2;3", "<b>", ""], n),
    "truth": lambda rng, n: rng.random(n) < 0.5,
    "date": lambda rng, n: pd.date_range("1925-03-15", periods=n),
    "time": lambda rng, n: [datetime.time(1, at % 60) for at in range(n)],
    "empty": lambda rng, n: [None] * n,
    "list": lambda rng, n: [[at, {"a": 1}] for at in range(n)],
    "map": lambda rng, n: [{"primary": at} for at in range(n)],
    "bytes": lambda rng, n: [bytes([at]) for at in range(n)],
}
# Names that the readers look for, in a column that holds something else.
LURES = (
    "type",
    "use",
    "building",
    "status",
    "year",
    "variable",
    "unit",
    "flags",
    "state",
    "county",
    "levels",
)


def town(rng, n=24):
    """Corners, sizes and fields of buildings in the first two tracts."""
    x, y = 20 + 140 * (np.arange(n) % 12), 20 + 200 * (np.arange(n) // 12)
    wide, deep, storeys = rng.uniform(30, 70, n), rng.uniform(30, 70, n), rng.integers(1, 6, n)
    fields = {"stories": storeys, "construction": rng.choice(["W1", "C2", "MH"], n)}
    layer = toy.frame([toy.rectangle(*one) for one in zip(x, y, wide, deep)], **fields)
    return layer.assign(sqft=wide * deep * storeys * FT2_PER_M2), np.column_stack([x, y, wide, deep])


def tracts(rng):
    return toy.tracts(population=rng.integers(2000, 6000, 4), pga_g=rng.uniform(0.2, 0.6, 4))


def figures(result):
    return [result.expected_ignitions, toy.floor_ft2(result), toy.counted(result)]


@pytest.mark.parametrize("seed", SEEDS)
def test_repeating_rows_of_tracts(seed):
    rng = np.random.default_rng(seed)
    layer, buildings = tracts(rng).assign(ALAND=400_000 if seed % 2 else None), town(rng)[0]
    layer = layer.drop(columns="GEOID") if seed % 4 == 0 else layer
    copied = toy.repeated(layer, rng.integers(1, 4, 4)).sample(frac=1, random_state=seed)
    before, after = risk(layer, buildings), risk(copied.assign(joined=range(len(copied))), buildings)
    assert figures(after) == approx(figures(before))
    assert figures(risk(after.tracts, buildings)) == approx(figures(before))


@pytest.mark.parametrize("seed", SEEDS)
def test_repeating_rows_of_a_census_table(seed):
    rng = np.random.default_rng(seed)
    layer = tracts(rng)
    table = toy.repeated(pd.DataFrame(layer[["GEOID", "population"]]), rng.integers(1, 4, 4))
    after = risk(layer.drop(columns="population"), tract_table=table.sample(frac=1, random_state=seed))
    assert figures(after) == approx(figures(risk(layer)))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("area", ["none", "own", "repeated"])
def test_splitting_buildings_into_parts(seed, area):
    rng = np.random.default_rng(seed)
    (whole, boxes), layer = town(rng), tracts(rng)
    whole = whole.drop(columns="sqft") if area == "none" else whole
    # Pieces that repeat the area are known by that. Others need the building's id.
    whole = whole if area == "repeated" and seed % 2 else whole.assign(bldg_id=range(len(whole)))
    times = rng.integers(1, 4, len(whole))
    shapes, shares = [], []
    for (x, y, wide, deep), n in zip(boxes, times):
        share = rng.dirichlet([20] * n)
        shapes += [
            toy.rectangle(x, y + deep * a, wide, deep * b) for a, b in zip(share.cumsum() - share, share)
        ]
        shares += list(share)
    parts = toy.repeated(whole, times).set_geometry(shapes, crs=4326)
    parts = parts.assign(sqft=parts["sqft"] * shares) if area == "own" else parts
    assert figures(risk(layer, parts)) == approx(figures(risk(layer, whole)), rel=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("area", ["own", "equal", "repeated"])
def test_splitting_buildings_into_flats(seed, area):
    rng = np.random.default_rng(seed)
    whole, layer = town(rng)[0], tracts(rng)
    whole = toy.as_points(whole) if seed % 2 else whole
    times = rng.integers(1, 6, len(whole))
    shares = {
        "own": np.concatenate([rng.dirichlet([5] * n) for n in times]),
        "equal": np.repeat(1 / times, times),
        "repeated": 1,
    }
    flats = toy.repeated(whole, times)
    flats = flats.assign(sqft=flats["sqft"] * shares[area]).sample(frac=1, random_state=seed)
    before, after = risk(layer, whole), risk(layer, flats)
    if area == "equal" and seed % 2:  # nothing tells these from rows that repeat the area
        assert f"SHARED_PLACE. That gives {before.expected_ignitions:#.3g}" in warned(after)
    else:
        assert figures(after) == approx(figures(before))
    assert after.buildings["p_ig_bldg"].sum() == approx(after.tracts["exp_ign"][:2].sum())


@pytest.mark.parametrize("kind", COLUMNS)
def test_adding_a_column(kind):
    rng = np.random.default_rng(len(kind))
    layer, buildings = tracts(rng), town(rng)[0]
    before = figures(risk(layer, buildings))
    usual = [*names.HEIGHT, *names.DENSITY[1:], *names.STOREYS, *names.VALUE, *names.PLAN_AREA]
    for name in ("extra", *LURES, *rng.choice(usual, 4)):
        added = [one.assign(**{name: COLUMNS[kind](rng, len(one))}) for one in (layer, buildings)]
        after = risk(*added)
        assert figures(after) == approx(before) or f"'{name}'" in warned(after), name
        if name != "flags":
            assert after.buildings[name].equals(added[1][name])
