"""Shaking: its mean over features, scenarios, and ShakeMaps from USGS."""

from quakefire.algorithms.shaking.arealmean import ArealMean
from quakefire.algorithms.shaking.fetchshakemap import FetchShakeMap
from quakefire.algorithms.shaking.scenarioshaking import ScenarioShaking

ALGORITHMS = [ArealMean, FetchShakeMap, ScenarioShaking]
