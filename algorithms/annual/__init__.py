"""Fires a year, over a hazard curve."""

from quakefire.algorithms.annual.annualignitions import AnnualIgnitions
from quakefire.algorithms.annual.annuallimits import AnnualLimits

ALGORITHMS = [AnnualIgnitions, AnnualLimits]
