"""The groups of the toolbox. QGIS sorts them by title, so each title starts with its place."""

from __future__ import annotations

from typing import NamedTuple


class Group(NamedTuple):
    """`id` also names the group's page in the reference, and `icon` a file in resources/icons."""

    id: str
    title: str
    icon: str


DAY = Group("earthquake", "1. After an earthquake", "response")
CITY = Group("city", "2. Set up a city", "city")
PLANNING = Group("planning", "3. Planning and summaries", "shaking")
SPREAD = Group("spread", "4. Fire spread and water", "spread")
GAS = Group("gas", "5. Gas network", "gas")
DOORS = Group("doors", "6. Fire doors", "doors")
MODELS = Group("models", "7. Graphical models", "ignition")
STEPS = Group("steps", "8. Research: steps of the ignition model", "ignition")
OTHER_MODELS = Group("research", "9. Research: other ignition models", "sampling")

GROUPS = (DAY, CITY, PLANNING, SPREAD, GAS, DOORS, MODELS, STEPS, OTHER_MODELS)
