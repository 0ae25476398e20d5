"""The usual field names for each meaning that several families read. The first that a layer has is taken."""

TRACT_ID = (
    *("tract_id", "GEOID", "GEOID20", "GEOID10", "GEOID00", "GEO_ID", "GEOIDFQ", "AFFGEOID", "CTIDFP00"),
    *("tract_fips", "FIPS", "CENSUSCODE", "CensusTract", "tract_geoid", "tract", "loc3", "cbfips"),
    *("GISJOIN", "TRACTCE", "TRACTCE20", "TRACTCE10", "TRACTA"),
)
# The pieces of a census id, with their digits.
ID_PIECES = (
    (("STATEFP", "STATEFP20", "STATEFP10", "STATEA", "state_fips", "state_code", "state"), 2),
    (
        ("COUNTYFP", "COUNTYFP20", "COUNTYFP10", "COUNTYA", "county_fips", "cnty_fips", "STCOFIPS", "county"),
        3,
    ),
    (("TRACTCE", "TRACTCE20", "TRACTCE10", "TRACTA", "tract_fips", "tract_code", "tract"), 6),
    (("BLKGRPCE", "BLKGRPCE20", "BLKGRPCE10", "BLKGRPA", "block group", "blkgrp"), 1),
    (("BLOCKCE", "BLOCKCE20", "BLOCKCE10", "BLOCKA", "block"), 4),
)
CENSUS_TOTALS = ("P1_001N", "P0010001", "P001001", "B01003_001E", "B01003_001", "DP1_0001C")
POPULATION = (
    *("population", "pop", "total_population", "total_pop", "totpop", "pop_total", "residents"),
    *(*CENSUS_TOTALS, "POP100", "B01001_001E", "DP05_0001E", "TOTPOP_CY", "population_2020"),
    *("pop2020", "pop20", "pop2010", "pop10", "pop2000", "pop00"),
)
DENSITY = ("pop_km2", "density", "pop_density", "pop_dens", "pop_sqmi", "pop20_sqmi", "pop10_sqmi")
LAND_AREA = ("ALAND", "ALAND20", "ALAND10", "ALAND00", "AREALAND", "land_m2")
TRACT_FLOOR_AREA = ("floor_kft2", "floor_area")
COUNTS = {"n_w": ("n_w", "n_wood"), "n_mh": ("n_mh", "n_mobile"), "n_nc": ("n_nc", "n_noncomb")}

# Names of ten letters that end abruptly are as a shapefile cuts them.
CONSTRUCTION = (
    *("struct_typ", "StructureType", "struct_type", "bldgtype", "building_type", "construction"),
    *("construction_type", "const_type", "structure", "material", "StructureT", "constructi"),
    *("bldg_class", "type"),
)
STOREYS = (
    *("NumberOfStories", "num_story", "no_stories", "storeys", "stories", "num_stories", "n_storeys"),
    *("floors", "num_floors", "building:levels", "levels", "NumberOfSt", "num_storie", "building_l"),
)
HEIGHT = (
    *("height_m", "height_ft", "bldg_height", "building_height", "bldheight", "height", "height_roof"),
    "hgt_median_m",
)
FLOOR_AREA = (
    *("sqft", "sq_foot", "sq_feet", "floor_ft2", "floor_m2", "floor_area", "gross_sq_ft", "bldg_sqft"),
    *("PlanArea", "ftprntsqft"),
)
PLAN_AREA = ("ftprntsqft", "footprint_sqft", "footprint_ft2", "footprint_m2")
LOT_AREA = ("lot_sqft", "lot_area", "lot_size", "land_sqft", "land_area", "lot_acres", "acres", "acreage")
PARCEL_ID = (
    *("APN", "AIN", "PIN", "parcel", "parcel_id", "parcel_no", "parcel_num", "parcel_number", "PARID"),
    *("blklot", "mapblklot", "taxlot", "TLID", "BBL"),
)
ROLL_YEAR = (
    *("roll_year", "closed_roll_year", "tax_year", "tax_yr", "assessment_year", "assess_year", "assess_yr"),
    *("fiscal_year", "report_year", "year"),
)
OSM_ID = ("osm_id", "osm_way_id", "osmid", "full_id", "other_tags")
FLAT = ("unit", "unit_no", "unit_num", "unit_number", "unit_id", "apt", "apartment", "suite", "flat")
# Unlike BUILDING_ID, these are never an address or a name, which several buildings can share.
BUILDING_KEY = ("bldg_id", "building_id", "build_id", "bld_id", "bin", "struct_id", "osm_way_id", "osm_id")
USE = (
    *("use", "bldg_use", "building_use", "occupancy", "building", "building_type", "bldg_type", "type"),
    *("feature_type", "status"),
)
RESIDENTS = ("residents", "Population", "pop", "pop_night")
OCCUPANTS = ("occupants", "num_occupants", "n_occupants", "occupant_load")
VALUE = (
    *("ReplacementCost", "repl_cost", "repl_cst", "val_struct", "appr_bldg", "bldg_value", "building_value"),
    "asset_val",
)
OCCUPANCY = ("OccupancyClass", "occtype", "occ_type", "occupancy", "occ_cls", "OccupancyC", "use")
YEAR_BUILT = ("YearBuilt", "yr_built", "year_blt", "med_yr_blt")
BUILDING_ID = ("bldg_id", "building_id", "building", "bldg", "id", "address", "name")
ADDRESS = (
    *("address", "full_address", "site_address", "situs_address", "street_address", "addr"),
    *("addr:housenumber", "addr:street", "house_number", "street", "prop_addr", "city", "zip"),
)

ZONE_NAME = (
    *(
        "name",
        "district",
        "battalion",
        "station",
        "zone",
        "label",
        "zone_name",
        "common_name",
        "station_name",
    ),
    *("district_name", "facility_name", "station_no", "station_num", "station_number", "district_no"),
)
ENGINES = ("engines", "n_engines", "num_engines", "engine_count", "n_engine", "pumpers")
SITE_TYPE = (
    *(
        "facility_type",
        "station_type",
        "site_type",
        "fac_type",
        "facility_t",
        "type",
        "category",
        "class",
        "use",
    ),
    *("facility_use", "function", "amenity", "fcode", "ftype", "subtype"),
)
SITE_NAME = ("name", "station_name", "facility_name", "common_name", "site_name", "facility", "station")
# A field with one unit in each row, and one that lists a station's units.
UNIT = (
    *(
        "unit_type",
        "apparatus_type",
        "unit",
        "unit_id",
        "unit_name",
        "unit_number",
        "apparatus",
        "apparatus_id",
    ),
    *("company", "resource", "callsign", "vehicle"),
)
UNIT_LIST = ("units", "companies", "equipment", "resources", "vehicles")

# Dispatch logs. The type on arrival goes before the type at dispatch.
INCIDENT_ID = (
    *(
        "incident_number",
        "incident_no",
        "incident_num",
        "incident_nbr",
        "incident_id",
        "incident",
        "incident_n",
    ),
    *("inc_no", "inc_num", "inc_number", "inc_id", "inci_no", "inci_id", "incident_key", "im_incident_key"),
    *("master_incident_number", "starfire_incident_id", "cad_incident_id", "cad_number", "cad_no", "cad_id"),
    *("cad_event_number", "event_number", "event_no", "event_num", "call_number", "call_no", "call_id"),
    *("inc", "cfs_number", "run_number", "case_number", "fire_id"),
)
CALL_TYPE = (
    *("nfirs_code", "nfirs", "nfirs_type", "nfirs_incident_type", "primary_situation", "final_incident_type"),
    *("final_type", "final_problem", "final_nature", "final_event_type"),
    *(
        "final_call_type",
        "incident_type",
        "incident_type_code",
        "incident_type_desc",
        "incident_type_description",
    ),
    *("incident_type_name", "inc_type", "inci_type", "incident_t", "incident_code", "incident_description"),
    *(
        "call_type",
        "call_type_desc",
        "call_type_description",
        "call_description",
        "initial_call_type",
        "problem",
    ),
    *(
        "nature",
        "nature_of_call",
        "call_nature",
        "nature_code",
        "incident_classification",
        "incident_category",
    ),
    *("incident_classification_group", "event_type", "type_of_incident", "type_of_call", "dispatch_type"),
)
# What a call was dispatched as, which stands in where its type is still empty.
INITIAL_TYPE = (
    *("initial_type", "initial_incident_type", "initial_problem", "initial_nature", "initial_event_type"),
    *("original_type", "dispatched_as"),
)
GENERAL_TYPE = (
    "type",
    "type_desc",
    "type_description",
    "type_code",
    "category",
    "description",
    "descript",
    "code",
)
CALL_STATUS = (
    *(
        "incident_status",
        "fire_status",
        "call_status",
        "status",
        "call_final_disposition",
        "final_disposition",
    ),
    "disposition",
)
CALL_ADDRESS = (
    *(
        "address",
        "incident_address",
        "full_address",
        "street_address",
        "block_address",
        "location_address",
        "addr",
    ),
    *("address_x", "location", "incident_location", "intersection", "street"),
)
PGV = ("pgv_cms", "pgv")

# The meanings for which a known source can have names of its own.
USUAL: dict[str, tuple[str, ...]] = {
    "tract_id": TRACT_ID,
    "population": POPULATION,
    "construction": CONSTRUCTION,
    "storeys": STOREYS,
    "height": HEIGHT,
    "floor_area": FLOOR_AREA,
    "residents": RESIDENTS,
    "occupants": OCCUPANTS,
    "value": VALUE,
    "use": USE,
    "building_key": BUILDING_KEY,
    "row_key": (),
}
