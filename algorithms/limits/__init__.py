"""Kelly and Tell's prediction limits for one site or jurisdiction."""

from quakefire.algorithms.limits.featurelimits import FeatureLimits
from quakefire.algorithms.limits.ignitionlimits import IgnitionLimits

ALGORITHMS = [FeatureLimits, IgnitionLimits]
