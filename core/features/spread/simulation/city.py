"""The part of a simulation that does not depend on the earthquake, the wind or the plan."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import Notices
from quakefire.core.base.progress import Progress, portion, silent
from quakefire.core.base.table import Columns, Table
from quakefire.core.features.spread.links import Spreader
from quakefire.core.features.spread.settings import BuildingSpreadSettings
from quakefire.core.features.spread.simulation.assumptions import read_assumptions
from quakefire.core.features.spread.simulation.engines import Fleet, read_fleet
from quakefire.core.features.spread.simulation.exposure import Exposure, read_exposure
from quakefire.core.features.spread.simulation.settings import SimulationSettings
from quakefire.core.features.spread.sites import Sites, read_sites
from quakefire.core.inputs.buildings.record import Need
from quakefire.core.inputs.winds import WindSettings, read_winds
from quakefire.core.models.suppression import Assumptions

# The settings that a prepared city has built in.
_BUILT_IN = (
    *(BuildingSpreadSettings.declared().keys() - {*WindSettings.declared(), "buildings", "runs", "seed"}),
    *("stations", "engines", "default_engines", "roads", "road_speed", "suppression"),
    *("tracts", "tract_id", "building_tract", "population", "residents", "building_value", "value_per_ft2"),
    *("ft2_per_resident", "min_ft2_per_resident"),
)


@dataclass(frozen=True)
class City:
    """Buildings with their neighbors and what they have to lose, and the stations that protect them."""

    sites: Sites
    exposure: Exposure
    fleet: Fleet
    constants: Assumptions
    constants_table: Columns  # as `SUPPRESSION` takes it
    settings: SimulationSettings
    strongest_wind_ms: float  # neighbors were searched as far as fire can reach in this wind
    _spreaders: dict[tuple[int, int], Spreader] = field(default_factory=dict, repr=False)

    def suits(self, settings: SimulationSettings) -> bool:
        """Returns whether these settings can be simulated on this city, given the same rows of buildings.

        Layers other than the buildings must be the very objects from which the city was prepared.
        """
        return (
            len(settings.buildings) == len(self.sites.table)
            and all(getattr(settings, key) == getattr(self.settings, key) for key in _BUILT_IN)
            and strongest_wind(settings) <= self.strongest_wind_ms
        )

    def sites_with(self, buildings: Table) -> Sites:
        """Returns the sites with the fields of one earthquake, and with flags that it is free to change."""
        flags = self.sites.flags.copy(buildings)
        if buildings is not self.sites.table:
            carried = Flags.carried(buildings)
            for name in set(carried.names()) - set(Flags.carried(self.sites.table).names()):
                flags.add(name, carried[name])
        return replace(self.sites, table=buildings, flags=flags)

    def spreader(self, runs: int, seed: int) -> Spreader:
        """Returns the spreader of these runs. The last one is kept, since it holds the links between buildings."""
        if (runs, seed) not in self._spreaders:
            self._spreaders.clear()
            self._spreaders[runs, seed] = Spreader(self.sites.graph, runs, seed)
        return self._spreaders[runs, seed]


def strongest_wind(settings: SimulationSettings) -> float:
    """Returns the highest speed, in m/s, among the winds of the settings."""
    winds, _ = read_winds(settings.wind_table, settings, Notices())
    return max(wind.speed_ms for wind in winds)


def prepare_city(
    settings: SimulationSettings,
    notices: Notices,
    progress: Progress = silent,
    strongest_wind_ms: float | None = None,
) -> City:
    """Returns a city on which any earthquake, plan and wind up to the strongest can be simulated."""
    strongest = max(strongest_wind(settings), strongest_wind_ms or 0.0)
    constants, constants_table = read_assumptions(settings.suppression, notices)
    if settings.stations is not None:
        notices.assume(
            "The constants of firefighting are planning figures with no source. The report and the output "
            "'Suppression constants' list them, and `SUPPRESSION` replaces them."
        )
    at_risk = Need.FLOOR_AREA | Need.RESIDENTS | Need.VALUES
    sites = read_sites(settings, strongest, notices, portion(progress, 0, 0.75), at_risk)
    exposure = read_exposure(sites, settings, notices, portion(progress, 0.75, 0.85))
    fleet = read_fleet(sites, constants, settings, notices, portion(progress, 0.85, 1))
    return City(sites, exposure, fleet, constants, constants_table, settings, strongest)
