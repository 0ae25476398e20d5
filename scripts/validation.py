"""Rewrites the tables and the plot of docs/validation.md.

scripts/dev.sh python -m quakefire.scripts.validation DATA_FOLDER
"""

from __future__ import annotations

import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import geopandas
import numpy as np

from quakefire import api
from quakefire.core.base.values import numbers
from quakefire.core.features.ignition.comparison import three_models
from quakefire.core.features.ignition.exposure import Exposure
from quakefire.core.files.tables import bundled_table
from quakefire.core.inputs.coefficients import HOLDS
from quakefire.core.models.event_factor import POISSON, Uncertainty
from quakefire.core.models.kelly_tell import PUBLISHED
from quakefire.core.models.khorasani import CALIFORNIA, STOCK_HELD
from quakefire.core.report.charts import COLOURS, text
from quakefire.scripts.fit_range import refit

DOCS = Path(__file__).resolve().parents[1] / "docs"
TRACTS = "tracts/2000/ca_tracts_2000.gpkg"
DEFAULT = CALIFORNIA.holding(STOCK_HELD)


class Map(NamedTuple):
    event: str
    product: str
    file: str
    observed: int
    paper_tracts: int | None  # over 0.08 g, in Table 3 of Khorasani et al. (2017)


LOMA_PRIETA = Map("Loma Prieta 1989", "3.5 grid", "lomaprieta1989_v35_grid/grid.xml", 36, 1578)
SAN_FERNANDO = Map("San Fernando 1971", "4 CoverageJSON", "sanfernando1971_v4/pga.covjson", 91, None)
MAPS = (
    Map("Napa 2014", "3.5 shapefile", "napa2014_v35_shape/pga.shp", 6, 80),
    Map("Napa 2014", "4 shapefile", "napa2014_v4_shape/pga.shp", 6, 80),
    LOMA_PRIETA,
    Map("Northridge 1994", "4 raster", "northridge1994_v4_raster/pga_mean.flt", 82, 2944),
    SAN_FERNANDO,
)
# Magnitude, epicentre, strike, mechanism and the fires observed.
SCENARIOS = {
    "Loma Prieta": (6.9, (-121.88, 37.04), 128, "reverse", 36),
    "Northridge": (6.7, (-118.537, 34.213), 122, "reverse", 82),
    "Napa": (6.0, (-122.312, 38.215), 155, "strike-slip", 6),
}
# By code. Table 3 puts all of Loma Prieta's fires in the first three.
COUNTIES = {
    "075": "San Francisco",
    "001": "Alameda",
    "087": "Santa Cruz",
    "085": "Santa Clara",
    "081": "San Mateo",
}


@cache
def tracts(data: Path) -> Any:
    return geopandas.read_file(data / TRACTS)


@cache
def result(data: Path, shakemap: Map) -> Any:
    return api.ignition_risk(tracts(data), data / "shakemap" / shakemap.file).tracts


def scenario(data: Path, name: str) -> Any:
    magnitude, epicentre, strike, mechanism, _ = SCENARIOS[name]
    shaking = api.scenario_shaking(magnitude, epicentre=epicentre, strike=strike, mechanism=mechanism)
    return api.ignition_risk(tracts(data), shaking.shakemap)


def exposure(frame: Any) -> Exposure:
    pga, density, floor = (frame[name].to_numpy(float) for name in ("pga_g", "pop_km2", "floor_kft2"))
    return Exposure(pga, density, floor, frame[["n_w", "n_mh", "n_nc"]].to_numpy(float))


def fires(value: float) -> str:
    return f"{value:.{0 if value >= 100 else 1}f}"


def judged(ends: Sequence[int], observed: int) -> str:
    return f"{ends[0]:,} to {ends[1]:,}" + ("" if ends[0] <= observed <= ends[1] else " **miss**")


def totals(data: Path) -> dict[str, tuple[int, float]]:
    """The fires observed and expected at the default settings, with the paper's total where we have no map."""
    found = {event.name: (event.observed, event.expected) for event in refit()[1]}
    return {**found, **{one.event: (one.observed, result(data, one).exp_ign.sum()) for one in MAPS}}


def events(data: Path) -> Iterator[Sequence[object]]:
    yield "Earthquake", "Observed", "Paper", "Expected", "90% range", "Chance alone"
    paper = [
        *(f"{value:g}" for value in numbers(bundled_table("ignition_events.csv"), "paper")),
        "not in the fit",
    ]
    for (name, (observed, mean)), theirs in zip(totals(data).items(), paper):
        ours = fires(mean) if name in {one.event for one in MAPS} else "the paper's"
        yield (
            name,
            observed,
            theirs,
            ours,
            *(judged(one.range(mean), observed) for one in (Uncertainty(), POISSON)),
        )


def left_out(data: Path) -> Iterator[Sequence[object]]:
    yield "Left out", "k from the other six", "90% range", "Observed"
    for event in refit()[1]:
        ends = event.others.range(totals(data)[event.name][1])
        yield event.name, f"{event.others.shape:.3g}", judged(ends, event.observed), event.observed


def scenarios(data: Path) -> Iterator[Sequence[object]]:
    yield (
        "Scenario",
        "Observed",
        "At the median",
        "Mean",
        "90% range",
        "Simulated mean",
        "Simulated 5th to 95th",
    )
    for name, (magnitude, epicentre, strike, mechanism, observed) in SCENARIOS.items():
        risk = scenario(data, name)
        drawn = api.simulate_ignitions(risk.tracts, runs=10_000, shaking_uncertainty=True, max_points=1)
        label = f"{name}: M {magnitude}, {epicentre[0]}, {epicentre[1]}, strike {strike}, {mechanism}"
        ours = (fires(risk.expected_ignitions), fires(risk.tracts.exp_mean.sum()))
        simulated = (fires(drawn.mean), judged((drawn.p05, drawn.p95), observed))
        yield label, observed, *ours, judged((risk.p05, risk.p95), observed), *simulated


def counties(data: Path) -> Iterator[Sequence[object]]:
    yield "County", "Expected", "Observed"
    frame = result(data, LOMA_PRIETA)
    by_county = frame.exp_ign.groupby(frame.tract_id.str[2:5]).sum()
    for at, (code, name) in enumerate(COUNTIES.items()):
        yield name, fires(by_county[code]), "some" if at < 3 else 0
        if at == 2:
            yield "**These three**", fires(by_county[list(COUNTIES)[:3]].sum()), LOMA_PRIETA.observed
    yield "All others", fires(by_county.drop(list(COUNTIES)).sum()), 0


def choices(data: Path) -> Iterator[Sequence[object]]:
    yield (
        *("ShakeMap", "Tracts over 0.08 g (paper)", "Over 0.6 g", "Observed"),
        *("Default", "As printed", "PGA held too", "Default at 0.85"),
    )
    for one in MAPS:
        stock = exposure(result(data, one))
        shaken = f"{(stock.pga_g > 0.08).sum():,}" + (f" ({one.paper_tracts:,})" if one.paper_tracts else "")
        found = [stock.expected(CALIFORNIA.holding(held)) for held in HOLDS]
        found.append(replace(stock, pga_g=0.85 * stock.pga_g).expected(DEFAULT))
        figures = (fires(np.nansum(each)) for each in found)
        yield f"{one.event}, {one.product}", shaken, (stock.pga_g > 0.6).sum(), one.observed, *figures


def other_models(data: Path) -> Iterator[Sequence[object]]:
    yield "ShakeMap", "Observed", "Hazus 2009", "Kelly and Tell, as one area", "Wrongly summed over tracts"
    for one in MAPS:
        frame = result(data, one)
        _, *opinions = three_models(exposure(frame), DEFAULT, PUBLISHED)
        cells = (
            f"{fires(each.expected)} ({judged((each.low, each.high), one.observed)})" for each in opinions
        )
        summed = api.feature_limits(frame[(frame.pga_g > 0.08) & (frame.floor_kft2 > 0)]).kt_mean.sum()
        yield f"{one.event}, {one.product}", one.observed, *cells, f"{summed:.0f}"


TABLES = {table.__name__: table for table in (events, left_out, scenarios, counties, choices, other_models)}


def markdown(name: str, data: Path) -> str:
    header, *rows = TABLES[name](data)
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (header, *rows)]
    return "\n".join([f"<!-- {name} -->", lines[0], "|---" * len(header) + "|", *lines[1:]])


def plot(data: Path) -> str:
    """Observed against expected on logarithmic axes, each with its range."""

    def x(value: float) -> float:
        return 60 + 150 * np.log10(value / 0.3)

    def y(value: float) -> float:
        return 430 - 130 * np.log10(max(value, 0.3) / 0.3)

    parts = ['<rect width="640" height="480" fill="#fff"/>']
    for tick in (1, 10, 100):
        parts.append(f'<path d="M{x(tick):.0f} 10V430M60 {y(tick):.0f}H560" stroke="#e3e6e9"/>')
        parts += [text(x(tick), 447, str(tick), "middle"), text(54, y(tick) + 4, str(tick), "end")]
    parts.append(f'<path d="M60 430L{x(450):.0f} {y(450):.0f}" stroke="#555" stroke-dasharray="6 4"/>')
    names = []
    for name, (observed, mean) in totals(data).items():
        colour, (low, high) = COLOURS[name != SAN_FERNANDO.event], Uncertainty().range(mean)
        fill = colour if name in {one.event for one in MAPS} else "#fff"
        parts.append(
            f'<path d="M{x(mean):.0f} {y(low):.0f}V{y(high):.0f}" stroke="#b9c2ca" stroke-width="5"/>'
        )
        parts.append(
            f'<circle cx="{x(mean):.0f}" cy="{y(observed):.0f}" r="5" fill="{fill}" stroke="{colour}"/>'
        )
        left = observed > 1.12 * mean and mean > 1 and not name.startswith("Morgan")
        names.append(
            text(x(mean) + (-9 if left else 9), y(observed) + 4, name[:-5], "end" if left else "start")
        )
    parts += [*names, text(310, 470, "Fires expected", "middle")]
    parts.append(text(-220, 18, "Fires observed", "middle", 'transform="rotate(-90)"'))
    frame = (
        'xmlns="http://www.w3.org/2000/svg" width="640" height="480" font-family="sans-serif" font-size="13"'
    )
    return "\n".join([f"<svg {frame}>", *parts, "</svg>\n"])


def main(data: Path) -> None:
    page = DOCS / "validation.md"
    tables = re.compile(r"<!-- (\w+) -->(?:\n\|.*)*")
    page.write_text(tables.sub(lambda found: markdown(found[1], data), page.read_text("utf-8")), "utf-8")
    (DOCS / "images" / "validation.svg").write_text(plot(data), "utf-8")


if __name__ == "__main__":
    warnings.simplefilter("ignore", api.QuakeFireWarning)
    main(Path(sys.argv[1]))
