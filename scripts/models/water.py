"""Writes resources/models/shakemap_water_burn.model3: scripts/dev.sh python -m quakefire.scripts.models.water"""

from __future__ import annotations

from quakefire.scripts import headless
from quakefire.scripts.models.chain import Chain


def main() -> None:
    headless.start()
    chain = Chain(
        "ShakeMap to burn probability with damaged water",
        "Runs 'Ignition risk', 'Water supply' and 'Fire simulation with suppression' in turn. It needs a "
        "ShakeMap, census tracts with population, buildings and a wind. Liquefaction zones, water mains, hydrants, "
        "cisterns, stations, roads and barriers are optional. It gives each building's chance of hydrant water and of "
        "burning, the losses by tract, and two reports. Water, spread and suppression rest on planning assumptions: "
        "use it to compare plans, not to forecast a loss. It does not apply to wildfire.",
    )
    town = {name: chain.input("ignitionrisk", name) for name in ("SHAKEMAP", "TRACTS", "POPULATION")}
    buildings = chain.input("buildingignition", "BUILDINGS")
    names = "SUSCEPTIBILITY MAGNITUDE PIPES HYDRANTS CISTERNS VOLUME_UNIT"
    supply = {name: chain.input("watersupply", name) for name in names.split()}
    names = "STATIONS WIND_SPEED WIND_FROM WIND_TABLE DURATION BARRIERS ROADS RUNS SEED"
    fire = {name: chain.input("firesimulation", name) for name in names.split()}

    risk = chain.step("ignitionrisk", None, BUILDINGS=buildings, **town)
    water = chain.step(
        "watersupply",
        {"OUTPUT": "Chance of hydrant water", "OUTPUT_REPORT": "Report on water"},
        BUILDINGS=risk["OUTPUT_BUILDINGS"],
        SHAKEMAP=town["SHAKEMAP"],
        ROADS=fire["ROADS"],
        **supply,
    )
    outputs = {
        "OUTPUT_BUILDINGS": "Chance of burning",
        "OUTPUT_TRACTS": "Fire losses, by tract",
        "OUTPUT_REPORT": "Report",
    }
    layers = {"BUILDINGS": water["OUTPUT"], "TRACTS": risk["OUTPUT_TRACTS"]}
    chain.step("firesimulation", outputs, POPULATION=town["POPULATION"], **layers, **fire)
    chain.save("shakemap_water_burn")


if __name__ == "__main__":
    main()
