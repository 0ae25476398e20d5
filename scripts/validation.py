"""Rewrites the tables and the plot of docs/validation.md.

scripts/dev.sh python -m quakefire.scripts.validation DATA_FOLDER
"""

from __future__ import annotations

import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import geopandas
import numpy as np
import pandas
from shapely.geometry import LineString

from quakefire import api
from quakefire.core.features.ignition.comparison import three_models
from quakefire.core.features.ignition.exposure import Exposure
from quakefire.core.inputs.coefficients import HOLDS
from quakefire.core.models.event_factor import SINGLE_SHAPE, Counts, Uncertainty
from quakefire.core.models.kelly_tell import PUBLISHED
from quakefire.core.models.khorasani import CALIFORNIA, STOCK_HELD
from quakefire.core.models.start_times import FITTED_CURVE
from quakefire.core.report.charts import COLOURS, text
from quakefire.scripts import fit_range
from quakefire.scripts.fit_range import SHAKEMAPS, Record, fit_factors, records, result, tracts

DOCS = Path(__file__).resolve().parents[1] / "docs"
DEFAULT = CALIFORNIA.holding(STOCK_HELD)
SINGLE = Uncertainty(SINGLE_SHAPE, 0)
Rows = Iterator[Sequence[object]]


class Map(NamedTuple):
    """A real ShakeMap, with the fires of its earthquake."""

    event: str
    product: str
    file: str
    observed: int
    paper_tracts: int | None  # over 0.08 g, in Table 3 of Khorasani et al. (2017)


MAPS = (
    Map("Napa 2014", "3.5 shapefile", "napa2014_v35_shape/pga.shp", 6, 80),
    Map("Napa 2014", "4 shapefile", SHAKEMAPS["Napa 2014"], 6, 80),
    Map("Loma Prieta 1989", "3.5 grid", SHAKEMAPS["Loma Prieta 1989"], 36, 1578),
    Map("Northridge 1994", "4 raster", SHAKEMAPS["Northridge 1994"], 82, 2944),
    Map("San Fernando 1971", "4 CoverageJSON", SHAKEMAPS["San Fernando 1971"], 91, None),
)
# Magnitude, epicenter, strike, mechanism and the fires observed.
SCENARIOS = {
    "Loma Prieta": (6.9, (-121.88, 37.04), 128, "reverse", 36),
    "Northridge": (6.7, (-118.537, 34.213), 122, "reverse", 82),
    "Napa": (6.0, (-122.312, 38.215), 155, "strike-slip", 6),
}
# Magnitude, a rough trace of the rupture, and the official number of fires.
OFFICIAL = {
    "ShakeOut": (7.8, [(-115.71, 33.35), (-116.8, 33.95), (-117.47, 34.3), (-118.51, 34.7)], "1,600"),
    "HayWired": (7.0, [(-122.42, 38.07), (-122.18, 37.8), (-121.88, 37.47)], "over 400"),
}
# The fires recorded, by the event's name in the table of cells. Tohoku's are those outside the tsunami zone.
JAPAN = {"Kobe": (1995, 285), "Tohoku": (2011, 191), "Kumamoto": (2016, 18), "Osaka": (2018, 7)}


def scenario(data: Path, name: str) -> Any:
    """Returns the forecast for a real earthquake that is run as a scenario."""
    magnitude, epicenter, strike, mechanism, _ = SCENARIOS[name]
    shaking = api.scenario_shaking(magnitude, epicentre=epicenter, strike=strike, mechanism=mechanism)
    return api.ignition_risk(tracts(data), shaking.shakemap)


def exposure(frame: Any) -> Exposure:
    """Returns the inputs of the ignition model from the tracts of a result."""
    pga, density, floor = (frame[name].to_numpy(float) for name in ("pga_g", "pop_km2", "floor_kft2"))
    return Exposure(pga, density, floor, frame[["n_w", "n_mh", "n_nc"]].to_numpy(float))


def fires(value: float) -> str:
    """Returns a number of fires as the tables show it."""
    return f"{value:.{0 if value >= 100 else 1}f}"


def judged(ends: Sequence[int], observed: int) -> str:
    """Returns a range in words, marked if it misses the recorded count."""
    return f"{ends[0]:,} to {ends[1]:,}" + ("" if ends[0] <= observed <= ends[1] else " **miss**")


def _beside(data: Path, by_county: bool) -> Iterator[tuple[Record, Counts, Counts, Counts]]:
    """Each record with its count as fitted, as fitted without its earthquake, and under the event factor alone."""
    for record in records(data):
        if record.by_county == by_county:
            ways = (Uncertainty(), fit_factors(data, record.event), SINGLE)
            fitted, left_out, single = map(record.counts, ways)
            yield record, fitted, left_out, single


def counties(data: Path) -> Rows:
    """The county records."""
    yield "Earthquake", "County", "Recorded", "Expected", "90% range", "With the earthquake left out"
    for record, fitted, left_out, _ in _beside(data, True):
        ranges = (judged(counts.range(), record.observed) for counts in (fitted, left_out))
        yield record.event, record.area, record.observed, fires(record.expected), *ranges


def events(data: Path) -> Rows:
    """The whole earthquakes."""
    yield "Earthquake", "Recorded", "Expected", "90% range", "With the earthquake left out"
    for record, fitted, left_out, _ in _beside(data, False):
        expected = fires(record.expected) + ("" if record.event in SHAKEMAPS else " (the paper's)")
        ranges = (judged(counts.range(), record.observed) for counts in (fitted, left_out))
        yield record.event, record.observed, expected, *ranges


def scores(data: Path) -> Rows:
    """How many records each kind of range holds, and its summed log probability."""
    yield "Range", "Counties held", "Log probability", "Earthquakes held", "Log probability"
    names = ("As fitted", "Each earthquake left out of the fit", "Without the local factor", "Chance alone")
    for at, name in enumerate(names):
        cells = []
        for by_county in (True, False):
            pairs = [
                (one, [*ways, Counts.poisson(one.expected)][at]) for one, *ways in _beside(data, by_county)
            ]
            held = sum(counts.range()[0] <= one.observed <= counts.range()[1] for one, counts in pairs)
            score = sum(one.log_probability(counts) for one, counts in pairs)
            cells += [f"{held} of {len(pairs)}", f"{score:.1f}".replace("-", "−")]
        yield name, *cells


def start_times(data: Path) -> Rows:
    """Kobe's fires by time, and the update that Northridge's forecast would have given at each time."""
    yield "Minutes", "Started in Kobe", "On the curve", "Still to come", "Forecast", "90% range"
    kobe, forecast = fit_range.table("start_times.csv"), result(data, SHAKEMAPS["Northridge 1994"])
    total = kobe.cumulative_fires.max()
    for minutes, started in kobe.iloc[[0, 1, 3, 4, 6]].itertuples(index=False):
        update = api.update_forecast(forecast, started, minutes)
        shares = (f"{started} ({started / total:.0%})", f"{FITTED_CURVE.share_by(minutes):.0%}")
        rest = total - started
        yield (
            f"{minutes:,}",
            *shares,
            rest,
            f"{update.still_to_come:.0f}",
            judged((update.p05, update.p95), rest),
        )


def japan(data: Path) -> Rows:
    """A rough test on synthetic cells of 4,000 people per km², with the default stock."""
    yield "Earthquake", "Recorded", "Expected", "Expected over recorded"
    cells = pandas.read_csv(data / "ignitions/japan_pseudo_tracts.csv")
    for name, (year, observed) in JAPAN.items():
        own = cells[cells.event == name]
        frame = pandas.DataFrame({"population": own["pop"], "pop_km2": 4000.0, "pga_g": own.pga})
        expected = api.ignition_risk(frame, density="pop_km2").expected_ignitions
        yield f"{name} {year}", observed, f"{expected:,.0f}", f"{expected / observed:.0f}"


def official(data: Path) -> Rows:
    """Rough runs of the planning scenarios whose totals come from another model."""
    yield "Scenario", "Official total", "Our mean", "90% range"
    for name, (magnitude, trace, total) in OFFICIAL.items():
        fault = geopandas.GeoDataFrame(geometry=[LineString(trace)], crs=4326)
        risk = api.ignition_risk(
            tracts(data), api.scenario_shaking(magnitude, fault=fault, cell_km=2).shakemap
        )
        yield f"{name}, M {magnitude}", total, fires(risk.mean_ignitions), f"{risk.p05:,} to {risk.p95:,}"


def scenarios(data: Path) -> Rows:
    """Real earthquakes run as scenarios, beside simulations that draw the shaking tract by tract."""
    yield (
        "Scenario",
        "Recorded",
        "At the median",
        "Mean",
        "90% range",
        "Simulated mean",
        "Simulated 5th to 95th",
    )
    for name, (magnitude, epicenter, strike, mechanism, observed) in SCENARIOS.items():
        risk = scenario(data, name)
        drawn = api.simulate_ignitions(risk.tracts, runs=10_000, shaking_uncertainty=True, max_points=1)
        label = f"{name}: M {magnitude}, {epicenter[0]}, {epicenter[1]}, strike {strike}, {mechanism}"
        ours = (fires(risk.expected_ignitions), fires(risk.tracts.exp_mean.sum()))
        simulated = (fires(drawn.mean), judged((drawn.p05, drawn.p95), observed))
        yield label, observed, *ours, judged((risk.p05, risk.p95), observed), *simulated


def choices(data: Path) -> Rows:
    """The choices of BEYOND_DATA, and the map scaled as for Hazus."""
    yield (
        *("ShakeMap", "Tracts over 0.08 g (paper)", "Over 0.6 g", "Recorded"),
        *("Default", "As printed", "PGA held too", "Default at 0.85"),
    )
    for one in MAPS:
        stock = exposure(result(data, one.file))
        shaken = f"{(stock.pga_g > 0.08).sum():,}" + (f" ({one.paper_tracts:,})" if one.paper_tracts else "")
        found = [stock.expected(CALIFORNIA.holding(held)) for held in HOLDS]
        found.append(replace(stock, pga_g=0.85 * stock.pga_g).expected(DEFAULT))
        figures = (fires(np.nansum(each)) for each in found)
        yield f"{one.event}, {one.product}", shaken, (stock.pga_g > 0.6).sum(), one.observed, *figures


def other_models(data: Path) -> Rows:
    """Hazus, and Kelly and Tell, on the same maps."""
    yield "ShakeMap", "Recorded", "Hazus 2009", "Kelly and Tell, as one area", "Wrongly summed over tracts"
    for one in MAPS:
        frame = result(data, one.file)
        _, *opinions = three_models(exposure(frame), DEFAULT, PUBLISHED)
        cells = (
            f"{fires(each.expected)} ({judged((each.low, each.high), one.observed)})" for each in opinions
        )
        summed = api.feature_limits(frame[(frame.pga_g > 0.08) & (frame.floor_kft2 > 0)]).kt_mean.sum()
        yield f"{one.event}, {one.product}", one.observed, *cells, f"{summed:.0f}"


TABLES = {
    table.__name__: table
    for table in (scores, counties, events, scenarios, start_times, choices, other_models, japan, official)
}


def markdown(name: str, data: Path) -> str:
    """Returns one table of the page, under the comment that marks its place."""
    header, *rows = TABLES[name](data)
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (header, *rows)]
    return "\n".join([f"<!-- {name} -->", lines[0], "|---" * len(header) + "|", *lines[1:]])


def plot(data: Path) -> str:
    """Observed against expected on logarithmic axes, each with its range."""

    def x(value: float) -> float:
        return 60 + 150 * np.log10(value / 0.3)

    def y(value: float) -> float:
        return 430 - 124 * np.log10(max(value, 0.3) / 0.3)

    parts = ['<rect width="640" height="480" fill="#fff"/>']
    for tick in (1, 10, 100):
        parts.append(f'<path d="M{x(tick):.0f} 10V430M60 {y(tick):.0f}H560" stroke="#e3e6e9"/>')
        parts += [text(x(tick), 447, str(tick), "middle"), text(54, y(tick) + 4, str(tick), "end")]
    parts.append(f'<path d="M60 430L{x(450):.0f} {y(450):.0f}" stroke="#555" stroke-dasharray="6 4"/>')
    names = []
    for record, counts, *_ in _beside(data, False):
        name, observed, mean = record.event, record.observed, record.expected
        colour, (low, high) = COLOURS[record.in_fit], counts.range()
        fill = colour if name in SHAKEMAPS else "#fff"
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
    parts.append(text(-220, 18, "Fires recorded", "middle", 'transform="rotate(-90)"'))
    frame = (
        'xmlns="http://www.w3.org/2000/svg" width="640" height="480" font-family="sans-serif" font-size="13"'
    )
    return "\n".join([f"<svg {frame}>", *parts, "</svg>\n"])


def main(data: Path) -> None:
    """Rewrites the page and its plot."""
    page = DOCS / "validation.md"
    tables = re.compile(r"<!-- (\w+) -->(?:\n\|.*)*")
    page.write_text(tables.sub(lambda found: markdown(found[1], data), page.read_text("utf-8")), "utf-8")
    (DOCS / "images" / "validation.svg").write_text(plot(data), "utf-8")


if __name__ == "__main__":
    warnings.simplefilter("ignore", api.QuakeFireWarning)
    main(Path(sys.argv[1]))
