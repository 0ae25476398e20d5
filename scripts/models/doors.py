"""Writes resources/models/door_inspection.model3: scripts/dev.sh python -m quakefire.scripts.models.doors"""

from __future__ import annotations

from quakefire.scripts import headless
from quakefire.scripts.models.chain import Chain


def main() -> None:
    headless.start()
    chain = Chain(
        "ShakeMap to door inspection list",
        "Lists the buildings whose fire doors are worth an inspector's visit. It needs a ShakeMap, census tracts "
        "with population, and buildings with their storeys and their occupants or floor area. It runs 'Ignition "
        "risk' and then 'Fire door risk', and gives a map, the list and a report. 'Fire door risk' with tracts does "
        "the same; copy this model to change the first step. Unless the buildings have a drift field, their sway "
        "is a screening estimate. The fragility comes from Japanese hinged doors in concrete buildings of 8 to 11 "
        "storeys. It does not apply to buildings without enclosed stairs.",
    )
    shakemap = chain.input("screeningdrift", "SHAKEMAP")
    tracts = chain.input("ignitionrisk", "TRACTS")
    population = chain.input("ignitionrisk", "POPULATION")
    buildings = chain.input("firedoorrisk", "BUILDINGS")
    storeys = chain.input("firedoorrisk", "STOREYS")
    occupants = chain.input("firedoorrisk", "OCCUPANTS")
    lowest = chain.input("firedoorrisk", "MIN_STOREYS")
    stuck = chain.input("firedoorrisk", "MIN_STUCK")
    risk = chain.input("firedoorrisk", "MIN_RISK")
    houses = chain.input("firedoorrisk", "LIST_HOUSES")
    ignition = chain.step(
        "ignitionrisk",
        SHAKEMAP=shakemap,
        TRACTS=tracts,
        POPULATION=population,
        BUILDINGS=buildings,
        STOREYS=storeys,
    )
    chain.step(
        "firedoorrisk",
        {"OUTPUT": "Fire door risk", "OUTPUT_LIST": "Buildings to inspect first", "OUTPUT_REPORT": "Report"},
        BUILDINGS=ignition["OUTPUT_BUILDINGS"],
        SHAKEMAP=shakemap,
        STOREYS=storeys,
        OCCUPANTS=occupants,
        MIN_STOREYS=lowest,
        MIN_STUCK=stuck,
        MIN_RISK=risk,
        LIST_HOUSES=houses,
    )
    chain.save("door_inspection")


if __name__ == "__main__":
    main()
