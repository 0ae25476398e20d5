"""The buildings of a door job, and the shaking under them."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from quakefire.core.base.errors import InputError
from quakefire.core.base.flags import Flags
from quakefire.core.base.notices import Notices
from quakefire.core.base.progress import Progress
from quakefire.core.base.table import Columns
from quakefire.core.features.doors.fields import rounded_up
from quakefire.core.features.doors.settings import ScreeningSettings
from quakefire.core.inputs.buildings.reader import read_buildings
from quakefire.core.inputs.buildings.record import Need
from quakefire.core.inputs.shaking.model import ShakeMap
from quakefire.core.inputs.shaking.reader import Shaking, shaking_at
from quakefire.core.spatial import geodesy
from quakefire.core.spatial.shapes import Shapes

# Opens the ShakeMap of the settings, with these measures besides PGA.
ShakingReader = Callable[[Sequence[str]], Shaking]


class DoorInputs:
    """The buildings with their stories and flags. The ShakeMap is opened once the measures needed are known."""

    def __init__(
        self,
        settings: ScreeningSettings,
        read: ShakingReader,
        notices: Notices,
        own: Sequence[str],
        needs: Need = Need.STOREYS,
    ) -> None:
        """`own` are the flags that the job works out anew."""
        self.table, self.flags = settings.buildings, Flags.carried(settings.buildings, own, "building")
        self.buildings = read_buildings(self.table, settings, notices, needs, self.flags)
        self.built = self.buildings.is_building
        storeys = np.where(self.built, self.buildings.storeys, np.nan)
        self.storeys = rounded_up(storeys, f"Stories of '{self.table.name}'", notices)
        self.has_map = settings.shakemap is not None
        self.shakemap: ShakeMap | None = None  # once read
        self._read, self._notices = read, notices

    def shaking(self, measures: Sequence[str] = ()) -> Shaking:
        """Opens the ShakeMap, with these measures besides PGA."""
        shaking = self._read(measures)
        self.shakemap = shaking.shakemap
        return shaking

    def at_buildings(self, shaking: Shaking, progress: Progress) -> Columns:
        """The measures under each building's center."""
        shapes = self.buildings.shapes
        if shapes is None:
            raise InputError(
                f"'{self.table.name}' has no geometry to lay on `SHAKEMAP`. Give a layer, or columns named "
                "longitude and latitude."
            )
        return shaking_at(
            self.table, Shapes.points(geodesy.centres(shapes)), shaking, self._notices, progress
        )
