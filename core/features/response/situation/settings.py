"""What the situation report takes. Every other setting of the chain comes from the city file, or from `SETTINGS`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from quakefire.core.base.errors import InputError
from quakefire.core.base.settings import LARGEST_WHOLE, Settings, choice, file, like, switch, text
from quakefire.core.base.table import Table
from quakefire.core.base.units import WIND_MS
from quakefire.core.features.ignition.update import UpdateSettings
from quakefire.core.features.response.printing import PAPERS_MM
from quakefire.core.features.spread.simulation.settings import SimulationSettings
from quakefire.core.inputs.fires import FireLogFields, fire_layer
from quakefire.core.inputs.shaking.reader import ShakeMapFile


def _city_choice(owner: type[Settings], key: str, otherwise: str, **changes: Any) -> Any:
    """A tool's setting without its default, so that the city file's choice holds unless the user makes one."""
    own_help = changes.pop("help", owner.declared()[key].help)
    help_text = f"{own_help} If empty, the city file's choice is used, or else {otherwise}."
    return like(owner, key, default=None, help=help_text.strip(), **changes)


@dataclass(frozen=True)
class ReportChoices(Settings):
    """The settings of the chain that belong to none of its separate tools."""

    city_name: str | None = text(
        None,
        "Name of the city",
        help="If empty, it is taken from the city file's boundary, or from its file name.",
    )
    wind_unit: int = choice(
        ["mph", *(unit for unit in WIND_MS if unit != "mph")], "Unit of wind in the report"
    )
    paper: int = choice(list(PAPERS_MM), "Paper", help="With A4, distances are metric.")
    drive_on_streets: bool = switch(
        False,
        "Drive engines along the streets",
        help="Otherwise they travel by the straight line, with a detour.",
    )

    @property
    def metric(self) -> bool:
        """Whether distances are in kilometers."""
        return self.label("paper") == "A4"


@dataclass(frozen=True)
class CityFields(Settings):
    """A city file, and the choices that may replace its own."""

    city: Any = file(
        "City file",
        "GeoPackage (*.gpkg)",
        main=True,
        required=True,
        help="A GeoPackage as 'Set up a US city' writes it, or any with a layer named tracts.",
    )
    wind_speed: float | None = _city_choice(SimulationSettings, "wind_speed", "the air is calm")
    wind_from: float | None = _city_choice(SimulationSettings, "wind_from", "the wind is from the west")
    city_name: str | None = like(ReportChoices, "city_name")
    aid_minutes: float | None = _city_choice(SimulationSettings, "aid_minutes", "that of the fire simulation")
    runs: int | None = _city_choice(
        SimulationSettings,
        "runs",
        "from 100 to 1,000, and fewer with more fires, so that the report is quick",
        main=False,
    )
    seed: int | None = _city_choice(SimulationSettings, "seed", "1", high=LARGEST_WHOLE)
    settings: Any = text(
        None,
        "Other settings of the chain",
        help="Any parameter of the separate tools by its name, such as: PGA_SCALE=0.85; DEFAULT_ENGINES=2.",
    )

    def choices(self) -> dict[str, Any]:
        """Returns the values that the user gave, by parameter name, for `run_chain`."""
        given = dict(self.settings) if isinstance(self.settings, dict) else _pairs(self.settings or "")
        for key, setting in self.declared().items():
            if getattr(self, key) is not None and key in _PASSED_ON:
                given[setting.name] = getattr(self, key)
        return given


@dataclass(frozen=True)
class SituationSettings(CityFields, FireLogFields):
    """The settings of 'Situation report'."""

    city: Any = like(CityFields, "city")
    shakemap: Any = like(ShakeMapFile, "shakemap", required=True)
    fires: Table | None = fire_layer(
        "Reported fires, such as a dispatch log",
        help="Points, or a table with coordinates. Without fires or a count, the report gives the forecast alone.",
    )
    previous: Any = file(
        "Last report of this earthquake",
        "Situation report (*.gpkg *.json)",
        main=True,
        help="Its GeoPackage or JSON. The new report says what has changed, and with the GeoPackage it is quicker.",
    )
    reported: int | None = like(
        UpdateSettings, "reported", label="Number of fires reported, in place of a log"
    )
    elapsed: float | None = like(
        UpdateSettings,
        "elapsed",
        high=SimulationSettings.declared()["elapsed"].high,
        help="If fires are given and this is empty, it is the time from the earthquake until now.",
    )
    exercise: bool = switch(False, "Mark the report as an exercise")


_PASSED_ON = (
    *("wind_speed", "wind_from", "city_name", "aid_minutes", "runs", "seed", "fires", "reported", "elapsed"),
    *FireLogFields.declared(),
)


def _pairs(written: str) -> dict[str, Any]:
    pairs = [part.partition("=") for part in written.split(";") if part.strip()]
    for name, equals, _ in pairs:
        if not equals:
            raise InputError(
                f"`SETTINGS` cannot read '{name.strip()}'. Write it like: PGA_SCALE=0.85; RUNS=500."
            )
    return {name.strip(): value.strip() for name, _, value in pairs}
