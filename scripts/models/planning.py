"""Writes resources/models/scenario_burn.model3: scripts/dev.sh python -m quakefire.scripts.models.planning"""

from __future__ import annotations

from quakefire.scripts import headless
from quakefire.scripts.models.chain import Chain


def main() -> None:
    headless.start()
    chain = Chain(
        "Scenario to burn probability",
        "Runs 'Scenario shaking', 'Ignition risk' and 'Fire simulation with suppression' in turn. It needs a "
        "magnitude with an epicentre or a fault, census tracts with population, buildings and a wind. Fire stations "
        "are optional. It gives each tract's shaking and chance of a fire, each building's chance of burning, and a "
        "report. The shaking is the median of a shallow earthquake, and does not apply to subduction zones. Spread "
        "and suppression rest on planning assumptions: use it to compare plans, not to forecast a loss.",
    )

    def inputs(algorithm: str, *names: str) -> dict[str, object]:
        return {name: chain.input(algorithm, name) for name in names}

    earthquake = inputs(
        "scenarioshaking", "MAGNITUDE", "EPICENTRE", "STRIKE", "FAULT", "MECHANISM", "VS30", "VS30_RASTER"
    )
    town = inputs("ignitionrisk", "TRACTS", "POPULATION")
    buildings = chain.input("buildingignition", "BUILDINGS")
    fire = inputs(
        "firesimulation", "STATIONS", "WIND_SPEED", "WIND_FROM", "DURATION", "SPREAD_MODEL", "RUNS", "SEED"
    )
    # The raster is no output of the model: a user who skipped it would leave the next step without it.
    shaking = chain.step("scenarioshaking", None, AREA=town["TRACTS"], **earthquake)
    outputs = {"OUTPUT_TRACTS": "Chance of a fire, by tract"}
    risk = chain.step("ignitionrisk", outputs, PGA_LAYER=shaking["OUTPUT_PGA"], BUILDINGS=buildings, **town)
    outputs = {"OUTPUT_BUILDINGS": "Chance of burning", "OUTPUT_REPORT": "Report"}
    chain.step("firesimulation", outputs, BUILDINGS=risk["OUTPUT_BUILDINGS"], **fire)
    chain.save("scenario_burn")


if __name__ == "__main__":
    main()
