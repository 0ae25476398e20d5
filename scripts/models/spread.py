"""Writes resources/models/shakemap_burn.model3: scripts/dev.sh python -m quakefire.scripts.models.spread"""

from __future__ import annotations

from quakefire.scripts import headless
from quakefire.scripts.models.chain import Chain


def main() -> None:
    headless.start()
    chain = Chain(
        "ShakeMap to burn probability",
        "Runs 'Ignition risk' and then 'Fire simulation with suppression'. It needs a ShakeMap, census tracts with "
        "population, buildings and a wind. Stations, roads and barriers are optional. It gives each building's "
        "chance of burning, the losses by tract, and a report. Spread and suppression rest on planning "
        "assumptions: use it to compare plans, not to forecast a loss. It does not apply to wildfire.",
    )
    town = {name: chain.input("ignitionrisk", name) for name in ("SHAKEMAP", "TRACTS", "POPULATION")}
    buildings = chain.input("buildingignition", "BUILDINGS")
    names = "STATIONS WATER_RELIABILITY WIND_SPEED WIND_FROM WIND_TABLE DURATION SPREAD_MODEL BARRIERS ROADS RUNS SEED"
    fire = {name: chain.input("firesimulation", name) for name in names.split()}
    risk = chain.step("ignitionrisk", None, BUILDINGS=buildings, **town)
    outputs = {
        "OUTPUT_BUILDINGS": "Chance of burning",
        "OUTPUT_TRACTS": "Fire losses, by tract",
        "OUTPUT_REPORT": "Report",
    }
    layers = {"BUILDINGS": risk["OUTPUT_BUILDINGS"], "TRACTS": risk["OUTPUT_TRACTS"]}
    chain.step("firesimulation", outputs, POPULATION=town["POPULATION"], **layers, **fire)
    chain.save("shakemap_burn")


if __name__ == "__main__":
    main()
