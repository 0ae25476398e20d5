"""The sources that US cities have, each known by its set of fields. To teach it another, add a row."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from quakefire.core.base.notices import Notices
from quakefire.core.base.table import Table
from quakefire.core.inputs import names


@dataclass(frozen=True)
class Source:
    """A publisher's layout of fields. Its own names go before the usual ones, which still apply."""

    name: str
    signs: Sequence[Sequence[str]] = ()  # a layer has one name of each of these
    fields: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by key of names.USUAL
    misleading: Sequence[str] = ()  # usual names that mean something else here
    units: Mapping[str, str] = field(default_factory=dict)  # by field: a word of its unit's setting
    no_construction: bool = False  # so its absence is no fault of the file
    tenants: bool = False  # the rows of one building hold their own floor area, people and value
    tagged: bool = False  # only rows with a `building` tag are buildings
    part_of: str = ""  # the field in which a part gives the `id` of its building
    parcels: bool = False  # its outlines may be lots

    def usual(self, meaning: str) -> list[str]:
        """Returns the names to try for a key of names.USUAL."""
        common = (name for name in names.USUAL[meaning] if name not in self.misleading)
        return [*self.fields.get(meaning, ()), *common]


_NSI_SIGNS = (["occtype"], ["fd_id", "cbfips", "st_damcat", "ftprntid"], ["sqft", "num_story", "val_struct"])
_NSI_FIELDS = {"building_key": ["ftprntid"], "row_key": ["fd_id"], "floor_area": ["sqft"]}
_OSM_SIGNS = [*names.OSM_ID, "building:part", "landuse", "leisure", "natural", "amenity"]

# The first that fits is taken.
BUILDINGS = (
    Source(
        "the National Structure Inventory, 2026 edition",
        (*_NSI_SIGNS, ["ftprntsqft", "bldheight"]),
        {**_NSI_FIELDS, "height": ["bldheight"]},
        units={"sqft": "ft2", "bldheight": "m"},
        tenants=True,
    ),
    Source(
        "the National Structure Inventory, 2022 edition",
        _NSI_SIGNS,
        _NSI_FIELDS,
        units={"sqft": "ft2"},
        tenants=True,
    ),
    Source(
        "FEMA's USA Structures",
        (["OCC_CLS", "PRIM_OCC"], ["SQFEET", "SQMETERS"], ["BUILD_ID", "SQMETERS", "PROD_DATE"]),
        {"floor_area": ["SQFEET", "SQMETERS"], "use": ["PRIM_OCC"], "building_key": ["BUILD_ID"]},
        units={"SQFEET": "floor ft2", "SQMETERS": "floor m2", "HEIGHT": "m"},
        no_construction=True,
    ),
    Source(
        "Overture's buildings",
        (["id"], ["sources", "has_parts"], ["names", "num_floors", "subtype", "height", "class"]),
        {"use": ["class", "subtype"]},
        part_of="building_id",
        misleading=["type"],
        units={"height": "m"},
        no_construction=True,
    ),
    Source(
        "OpenStreetMap",
        (["building"], _OSM_SIGNS),
        {"use": ["building"]},
        misleading=["type", "material", "structure", "construction"],
        units={"height": "m"},
        no_construction=True,
        tagged=True,
    ),
    Source(
        "Geofabrik's extract of OpenStreetMap",
        (["osm_id"], ["fclass"]),
        {"use": ["type", "fclass"]},
        misleading=["type"],
        no_construction=True,
    ),
    Source(
        "Microsoft's US footprints",
        (["release"], ["capture_dates_range", "capture_da"]),
        no_construction=True,
    ),
    Source(
        "Microsoft's global footprints",
        (["height"], ["confidence"]),
        misleading=["type"],
        units={"height": "m"},
        no_construction=True,
    ),
    Source(
        "an assessor's parcels",
        (names.PARCEL_ID,),
        {
            "floor_area": ["bldg_sqft", "BldgArea", "SQFTmain1", "sqft_main", "living_area", "sqft_living"],
            "value": ["imp_value", "impr_value", "improvement_value", "improvements", "Roll_ImpValue"],
            "use": ["use_desc", "UseDescription", "use_type", "land_use", "property_class"],
        },
        parcels=True,
    ),
)
TRACTS = (
    Source(
        "Esri's census layer",
        (["FIPS"], ["SQMI"], ["POP_SQMI", "POP20_SQMI", "POP10_SQMI"]),
        {"tract_id": ["FIPS"]},
    ),
    Source(
        "NHGIS",
        (["GISJOIN"],),
        # The total population of the 2020, 2010 and 2000 censuses.
        {"population": ["U7H001", "U7B001", "H7V001", "FXS001"]},
    ),
    Source("the Census API", (["state"], ["county"], ["tract"], names.CENSUS_TOTALS)),
    Source("the Census Bureau's boundaries", (names.LAND_AREA[:4], ["AWATER", "AWATER20", "AWATER10"])),
    Source("a table of data.census.gov", (["GEO_ID"], names.CENSUS_TOTALS)),
)
UNKNOWN = Source("")


def recognise(table: Table, known: Sequence[Source], notices: Notices) -> Source:
    """Returns the source of a table, and names it in the log."""
    source = source_of(table, known)
    if source.name:
        notices.info(f"'{table.name}' has the fields of {source.name}.")
    return source


def source_of(table: Table, known: Sequence[Source]) -> Source:
    """Returns the first source whose fields the table has, or UNKNOWN."""
    for source in known:
        if all(table.find(None, sign) for sign in source.signs):
            return source
    return UNKNOWN
