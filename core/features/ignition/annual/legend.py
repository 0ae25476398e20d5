"""The legend, fields and flags of fires by year."""

from quakefire.core.base.legend import by_chance

FIELDS = {
    "ign_yr": "Expected fires per year",
    "freq_yr": "Earthquakes per year with a fire. In the table of one site, those with n or more fires, by the "
    "integrated method",
    "n": "Count n",
    "freq_cons": "Earthquakes per year with n or more fires, spreadsheet method",
}
FLAGS = {"annual_unknown": "The tract's buildings are unknown, and so are its fires per year"}

ANNUAL = by_chance(
    "Annual chance of an earthquake fire in the tract",
    "freq_yr",
    (0.01, 0.03, 0.1, 0.3, 1),
    zero="None (no buildings)",
)
