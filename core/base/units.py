"""Units, and the conversion of shaking into the ones that the models use."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

M_PER_FT = 0.3048
M_PER_MILE = 5280 * M_PER_FT
FT2_PER_M2 = 1 / M_PER_FT**2
CM_PER_INCH = 2.54
GRAVITY_MS2 = 9.80665
AREA_M2 = {"mi²": M_PER_MILE**2, "acres": 43_560 * M_PER_FT**2, "km²": 1e6, "ha": 1e4}
METRIC_AREAS = ("km²", "ha")
WIND_MS = {"m/s": 1.0, "mph": 0.44704, "km/h": 1 / 3.6}


@dataclass(frozen=True)
class Unit:
    """A unit of shaking. `factor` converts it to g or cm/s, unless its values are natural logarithms."""

    name: str
    factor: float = 1.0
    logarithmic: bool = False

    def convert(self, values: np.ndarray) -> np.ndarray:
        """To g or cm/s. Negative and no-data values become NaN."""
        with np.errstate(invalid="ignore", over="ignore"):
            if self.logarithmic:
                return np.where(values > LOWEST_LOG, np.exp(values), np.nan)
            return np.where(values >= 0, values * self.factor, np.nan)


LOWEST_LOG = -50  # anything below is a no-data code such as -99 or -999

G = Unit("g")
PERCENT_G = Unit("percent of g", 0.01)
LN_G = Unit("ln(g)", logarithmic=True)
M_S2 = Unit("m/s²", 1 / GRAVITY_MS2)
CM_S2 = Unit("cm/s²", 0.01 / GRAVITY_MS2)
CM_S = Unit("cm/s")
IN_S = Unit("in/s", CM_PER_INCH)
LN_CM_S = Unit("ln(cm/s)", logarithmic=True)
LOG_SIGMA = Unit("natural-log units")

# In the order of the PGA_UNIT parameter. None is "detect".
PGA_UNITS = (None, G, PERCENT_G, LN_G, M_S2, CM_S2)

_SPELLINGS = {
    G: "g",
    PERCENT_G: "pctg %g pct percent percentg percentofg",
    LN_G: "ln(g) lng ln",
    M_S2: "m/s2 m/s² m/s^2 m/s/s ms2",
    CM_S2: "cm/s2 cm/s² cm/s^2 cm/s/s cms2 gal",
}


def acceleration_unit(text: str) -> Unit | None:
    """The unit that a file or a user spells this way."""
    key = text.casefold().replace(" ", "").replace("_", "")
    return next((unit for unit, spellings in _SPELLINGS.items() if key in spellings.split()), None)
