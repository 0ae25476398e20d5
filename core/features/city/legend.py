"""The legends, fields and flags of the city family."""

from quakefire.core.base.legend import Legend

FIELDS: dict[str, str] = {
    "GEOID": "Census id",
    "population": "People in 2020",
    "city": "City. The one that holds the tract's center of population, or else the rest of its county",
    "county": "County",
    "state": "State",
    "pop_lon": "Center of population, longitude. Moved into the tract where it lies off the census's shore",
    "pop_lat": "Center of population, latitude",
    "ALAND": "Land (m²)",
    "AWATER": "Water (m²)",
    "name": "Name",
    "address": "Address. A station's street address, or in the table of sources a file's web address",
    "MTFCC": "Class of road. The census's code: S1100 is a freeway, S1200 a main road and S1400 a local street",
    "RTTYP": "Kind of name. The census's code: M is a common name; I, U, S and C are numbered routes",
    "layer": "Layer",
    "publisher": "Publisher",
    "downloaded": "Downloaded on. The day, in UTC",
    "problem": "Problem. Its number on the page of the data check, where 1 is the worst",
    "severity": "Severity. 0 is a reading that was corrected, 1 a doubt, and 2 one that may spoil much of a result",
    "feature": "Feature. Its id or row in that layer",
    "message": "What was found, and the fix",
}
FLAGS: dict[str, str] = {}

SEVERITY = Legend(
    "Features in doubt",
    "severity",
    (1, 2),
    ("Corrected", "Doubt", "Serious"),
    ("#74a9cf", "#feb24c", "#bd0026"),
)
COVERAGE = Legend(
    "Covered by the buildings",
    "",
    (1, 2),
    ("Not at all", "In part", "In full"),
    ("#f4f5f7", "#feb24c", "#74a9cf"),
)
