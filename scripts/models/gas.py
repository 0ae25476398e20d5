"""Writes resources/models/gas_loss.model3: scripts/dev.sh python -m quakefire.scripts.models.gas"""

from __future__ import annotations

from quakefire.core.features.gas.loss import COSTS
from quakefire.scripts import headless
from quakefire.scripts.models.chain import Chain


def main() -> None:
    headless.start()
    chain = Chain(
        "ShakeMap to gas loss",
        "Runs 'Pipe damage', 'Gas supply', 'Building collapse' and 'Gas loss' in turn. It needs a ShakeMap with "
        "PGV, gas pipes with their material, the points where gas enters, and buildings with Hazus types. "
        "Give census tracts with population too: they keep gas fires to their share of all fires, and without them "
        "there can be several times too many. Liquefaction, a table by age and your own regions are optional. It "
        "gives the network map, the loss map with a dispatch ranking, and a report. The prices are placeholders, so "
        "rely on the ranking more than on the amounts. It does not apply to transmission lines.",
    )
    shakemap, pipes = chain.input("gasdamage", "SHAKEMAP"), chain.input("gasdamage", "PIPES")
    sources = chain.input("gassupply", "SOURCES")
    town = {name: chain.input("buildingcollapse", name) for name in ("BUILDINGS", "TRACTS", "POPULATION")}
    ground = {name: chain.input("gasdamage", name) for name in ("SUSCEPTIBILITY", "MAGNITUDE", "AGE_TABLE")}
    choices = {
        name: chain.input("gasloss", name)
        for name in (
            "REGIONS",
            "TIME",
            "SHUTOFF_MIN",
            "IGNITION_BASIS",
            *map(str.upper, COSTS),
            "LOSS_RULES",
            "ROADS",
        )
    }
    damage = chain.step("gasdamage", None, PIPES=pipes, SHAKEMAP=shakemap, **ground)
    supply = chain.step(
        "gassupply",
        {"OUTPUT": "Chance of no gas supply"},
        PIPES=damage["OUTPUT"],
        SOURCES=sources,
        P_BREAK="p_break",
    )
    collapse = chain.step("buildingcollapse", SHAKEMAP=shakemap, **town)
    outputs = {"OUTPUT": "Gas loss by region", "OUTPUT_REPORT": "Report"}
    chain.step("gasloss", outputs, PIPES=supply["OUTPUT"], BUILDINGS=collapse["OUTPUT"], **choices)
    chain.save("gas_loss")


if __name__ == "__main__":
    main()
