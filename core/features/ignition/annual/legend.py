"""The legend, fields and flags of fires by year."""

from quakefire.core.base.legend import by_odds

FIELDS = {
    "ign_yr": "Expected fires a year",
    "freq_yr": "Earthquakes a year with a fire. In the table of one site, with n or more, integrated",
    "n": "Count n",
    "freq_cons": "Earthquakes a year with n or more fires, spreadsheet",
}
FLAGS = {"annual_unknown": "The stock is unknown"}

ANNUAL = by_odds(
    "Chance a year of an earthquake fire in the tract",
    "freq_yr",
    (10_000, 3000, 1000, 300, 100),
    zero="None (no buildings)",
)
