def examples(demo, out):
    results = {"TRACTS": demo / "tract_risk.gpkg", "BUILDINGS": demo / "building_risk.gpkg"}
    results["ZONES"] = demo / "districts.gpkg"
    return {
        "zonesummary": {**results, "OUTPUT": out / "zones.gpkg"},
        "crewlists": {**results, "OUTPUT_SPREADSHEET": out / "lists.xlsx", "OUTPUT_KML": out / "lists.kml"},
        "printmap": {**results, "OUTPUT": out / "map.pdf"},
    }
