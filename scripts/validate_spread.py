"""The figures and the map of docs/validation-spread.md.

scripts/dev.sh python -m quakefire.scripts.validate_spread DATA_FOLDER
"""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
from scipy.stats import rankdata
from shapely.geometry import Point

from quakefire import api
from quakefire.core.base.legend import ZERO_COLOUR
from quakefire.core.features.spread.legend import SPREAD_CHANCE

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "images" / "wajima.svg"
ORIGIN, UTM = Point(136.900201, 37.395526), 32653
WAJIMA = {"wind_speed": 2, "wind_from": 200, "duration": 640, "runs": 1000}
MODELS = {"hamada": "Hamada", "radiation": "Radiation", "both": "Both"}
VARIED: Sequence[dict[str, Any]] = [
    {"brands": 0},
    {"highest_height": 4.5},
    {"lowest_height": 7.5, "highest_height": 7.5},
    {"wind_speed": 0},
    {"wind_speed": 5},
]
PANEL_M = 350


def score(town: Any, title: str, **settings: Any) -> np.ndarray:
    """Prints a row of the table, and returns each building's chance of burning."""
    origin = geopandas.GeoDataFrame(geometry=[ORIGIN], crs=4326).to_crs(UTM)
    result = api.fire_spread(town, origin, **{**WAJIMA, **settings})
    minutes, burned = result.buildings.t_burn_min.to_numpy(), town.gsi_fire.to_numpy() == 1
    chance = np.asarray(result.buildings.get("p_burn", np.isfinite(minutes)), float)
    timed = burned & (minutes > 0)
    rate = np.median(60 * town.centroid.distance(origin.geometry[0])[timed] / minutes[timed])
    area = (rankdata(chance)[burned].mean() - (burned.sum() + 1) / 2) / (~burned).sum()
    print(
        f"| {title} | {result.burned:.0f} ({result.burned_low} to {result.burned_high}) | "
        f"{np.mean((chance - burned) ** 2):.2f} | {area:.2f} | {rate:.0f} |"
    )
    return chance


def draw(town: Any, panels: dict[str, np.ndarray]) -> str:
    west, south, _, north = town.total_bounds
    height = north - south + 30

    def place(xy: Any) -> str:
        return " ".join(f"{x - west + 10:.0f} {north - y + 25:.0f}" for x, y in xy)

    rings = np.array([f"M{place(part.exterior.coords)}" for part in town.geometry], object)
    origin = place(geopandas.GeoSeries([ORIGIN], crs=4326).to_crs(UTM)[0].coords)
    parts = []
    for at, (title, chance) in enumerate(panels.items()):
        colours = SPREAD_CHANCE.colour_of(chance)
        paths = [f'<path fill="{one}" d="{"".join(rings[colours == one])}"/>' for one in sorted(set(colours))]
        parts.append(
            f'<g transform="translate({at * PANEL_M})"><text x="10" y="18">{title}</text>'
            f'<g stroke="#555" stroke-width=".3">{"".join(paths)}</g>'
            f'<path d="M{origin}h0" stroke="#000" stroke-width="12" stroke-linecap="round"/></g>'
        )
    key = zip((ZERO_COLOUR, *SPREAD_CHANCE.colours), ("Never", *SPREAD_CHANCE.labels))
    for at, (colour, label) in enumerate(key):
        parts.append(
            f'<g transform="translate({10 + 165 * at} {height + 10:.0f})"><rect width="20" height="18" '
            f'fill="{colour}" stroke="#555"/><text x="26" y="15">{label}</text></g>'
        )
    parts.append(
        f'<path d="M1200 {height + 20:.0f}h100" stroke="#000"/><text x="1308" y="{height + 25:.0f}">100 m</text>'
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {PANEL_M * len(panels)} {height + 40:.0f}" '
        f'font-family="sans-serif" font-size="17">'
        f'<rect width="100%" height="100%" fill="#fff"/>{"".join(parts)}</svg>\n'
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    town = geopandas.read_file(parser.parse_args().data / "fires/wajima2024/footprints.geojson").to_crs(UTM)
    warnings.simplefilter("ignore", api.QuakeFireWarning)
    print("| Model | Burned | Brier | Area under ROC | m/h |")
    panels = {"Observed": town.gsi_fire.to_numpy(float)}
    panels.update({title: score(town, title, spread_model=model) for model, title in MODELS.items()})
    PICTURE.write_text(draw(town, panels), "utf-8")
    for change in VARIED:
        score(town, f"Radiation, {change}", spread_model="radiation", **change)
    print("In Kobe's wind:")
    for model, title in MODELS.items():
        score(town, title, spread_model=model, wind_speed=2.6)


if __name__ == "__main__":
    main()
