import shutil


def examples(demo, out):
    shakemap, tracts, buildings = demo / "shape.zip", demo / "tracts.gpkg", demo / "buildings.gpkg"
    inputs = {"SHAKEMAP": shakemap, "TRACTS": tracts, "BUILDINGS": buildings}
    return {
        "demotown": {"SEED": 2, "OUTPUT": out / "town"},
        "ignitionrisk": {**inputs, "OUTPUT_TRACTS": out / "risk.gpkg", "OUTPUT_REPORT": out / "report.html"},
        "arealmean": {"INPUT": tracts, "SHAKEMAP": shakemap, "MEASURES": 0, "OUTPUT": out / "shaken.gpkg"},
        "tractinventory": {
            "TRACTS": out / "shaken.gpkg",
            "BUILDINGS": buildings,
            "OUTPUT": out / "stock.gpkg",
        },
        "tractignition": {"TRACTS": out / "stock.gpkg", "OUTPUT": out / "result.gpkg"},
        "buildingignition": {
            "TRACTS": out / "result.gpkg",
            "BUILDINGS": buildings,
            "OUTPUT": out / "each.shp",
        },
        "updateforecast": {
            "TRACTS": out / "risk.gpkg",
            "REPORTED": 3,
            "ELAPSED": 45,
            "OUTPUT": out / "more.gpkg",
        },
        "compareruns": {
            "BEFORE": out / "result.gpkg",
            "AFTER": out / "risk.gpkg",
            "OUTPUT": out / "change.gpkg",
        },
        "writeback": {"TRACTS": out / "result.gpkg", "BUILDINGS": shutil.copy(buildings, out)},
        "ShakeMap to ignition map": {
            **inputs,
            "tractignition:Chance of a fire, by tract": out / "model_tracts.gpkg",
            "buildingignition:Chance of a fire, by building": out / "model_buildings.gpkg",
        },
    }
