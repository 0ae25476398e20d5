"""The usual field names for each meaning that several families read. The first that a layer has is taken."""

TRACT_ID = (
    *("tract_id", "GEOID", "GEOID20", "GEOID10", "GEOID00", "GEO_ID", "GEOIDFQ", "AFFGEOID", "CTIDFP00"),
    *("tract_fips", "FIPS", "CENSUSCODE", "CensusTract", "tract_geoid", "tract", "loc3", "cbfips"),
)
POPULATION = (
    *("population", "pop", "total_population", "total_pop", "totpop", "pop_total", "residents"),
    *("P1_001N", "P0010001", "P001001", "B01003_001E", "B01003_001", "DP1_0001C", "POP100"),
    *("pop2020", "pop20", "pop2010", "pop10", "pop2000", "pop00"),
)
DENSITY = ("pop_km2", "density", "pop_density", "pop_dens")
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
    *("floors", "num_floors", "building:levels", "levels", "NumberOfSt", "num_storie"),
)
FLOOR_AREA = (
    *("sqft", "sq_foot", "sq_feet", "floor_ft2", "floor_m2", "floor_area", "gross_sq_ft", "bldg_sqft"),
    *("PlanArea", "ftprntsqft"),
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
PGV = ("pgv_cms", "pgv")
