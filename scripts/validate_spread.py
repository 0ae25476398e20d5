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

from quakefire import api
from quakefire.core.base.legend import ZERO_COLOUR
from quakefire.core.features.spread.legend import SPREAD_CHANCE
from quakefire.core.inputs.winds import Wind
from quakefire.scripts import real_fires
from quakefire.scripts.real_fires import RealFire, brier, centres, roc_area

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "images" / "wajima.svg"
PANEL_M = 470
MODELS: dict[str, dict[str, Any]] = {
    "Default model": {},
    "Without long-range brands": {"far_brands": 0},
    "Hamada": {"spread_model": "hamada"},
}
VARIED: dict[str, Sequence[dict[str, Any]]] = {
    "Wajima": [
        {"wind_speed": 0},
        {"wind_speed": 2.6},
        {"wind_speed": 5},
        {"highest_height": 4.5},
        {"lowest_height": 7.5, "highest_height": 7.5},
    ],
    "Palisades": [{"wind_speed": 10}, {"wind_speed": 20}],
    "Coffey Park": [{"wind_speed": 10}, {"wind_speed": 20}],
}


def print_row(
    fire: RealFire, title: str, burned: str, chance: np.ndarray, rank: np.ndarray, rate: str = ""
) -> None:
    """Prints the scores of the chances of burning, and of a ranking of the buildings."""
    scores = f"{brier(chance, fire.lost):.2f} | {roc_area(rank, fire.lost):.2f}"
    print(f"| {fire.name} | {title} | {burned} | {scores} | {rate} |", flush=True)


def score(fire: RealFire, title: str, **settings: Any) -> np.ndarray:
    """Prints a model's row, and returns each building's chance of burning."""
    result: Any = api.fire_spread(fire.buildings, fire.ignitions, **{**fire.conditions(), **settings})
    minutes = result.buildings.t_burn_min.to_numpy()
    chance = np.asarray(result.buildings.get("p_burn", np.isfinite(minutes))).astype(float)
    rate = f"{real_fires.rate_m_per_hour(fire, minutes):.0f} m/h" if len(fire.ignitions) == 1 else ""
    print_row(
        fire,
        title,
        f"{result.burned:,.0f} ({result.burned_low:,} to {result.burned_high:,})",
        chance,
        chance,
        rate,
    )
    return chance


def score_baselines(fire: RealFire) -> None:
    """Prints the rows of two guesses that are told how many buildings burned."""
    lost = int(fire.lost.sum())
    share = np.full(len(fire.lost), fire.lost.mean())
    print_row(fire, "The share that burned", f"{lost:,} of {len(share):,}", share, share)
    # An ellipse twice as long as it is wide grows from each ignition, which is its upwind focus.
    steps = (centres(fire.buildings)[:, None] - centres(fire.ignitions)) @ Wind(
        fire.wind_speed, fire.wind_from
    ).axes()
    size = (np.linalg.norm(steps, axis=2) - np.sqrt(3) / 2 * steps[..., 0]).min(axis=1)
    inside = size <= np.sort(size)[lost - 1]
    print_row(fire, "A downwind ellipse", f"{lost:,}", inside.astype(float), -size)


def compare_points(data: Path) -> None:
    """Prints the mean size of a fire among each town's outlines and among their bare centroids."""
    for name, file in real_fires.TOWNS.items():
        town = geopandas.read_file(data / file)[["geometry"]]
        town = town.to_crs(town.estimate_utm_crs())
        sizes = [
            api.fire_potential(layer, wind_speed=speed, runs=100).mean_fire
            for speed in (0, 5, 10)
            for layer in (town, town.set_geometry(town.centroid))
        ]
        print(f"| {name} | {' | '.join(f'{size:.1f}' for size in sizes)} |", flush=True)


def draw(fire: RealFire, panels: dict[str, np.ndarray]) -> str:
    """Returns an SVG picture of the chances of burning, side by side."""
    town = fire.buildings
    west, south, _, north = town.total_bounds
    height = north - south + 30

    def place(xy: Any) -> str:
        return " ".join(f"{x - west + 10:.0f} {north - y + 25:.0f}" for x, y in xy)

    rings = np.array([f"M{place(part.exterior.coords)}" for part in town.geometry], object)
    origin = place(centres(fire.ignitions))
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
    """Prints the tables, and draws the picture."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    warnings.simplefilter("ignore", api.QuakeFireWarning)
    print("| Fire | Model | Burned | Brier score | ROC area | Rate |")
    for read in (real_fires.wajima, real_fires.palisades, real_fires.coffey_park):
        fire = read(data)
        chances = {title: score(fire, title, **settings) for title, settings in MODELS.items()}
        score_baselines(fire)
        for change in VARIED[fire.name]:
            score(fire, str(change), **change)
        if fire.name == "Wajima":
            shown = {title: chances[title] for title in ("Default model", "Hamada")}
            PICTURE.write_text(draw(fire, {"Observed": fire.lost.astype(float), **shown}), "utf-8")
    print("| Town | Outlines and points in calm air, at 5 m/s and at 10 m/s |")
    compare_points(data)


if __name__ == "__main__":
    main()
