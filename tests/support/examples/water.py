def examples(demo, out):
    layers = {
        "BUILDINGS": demo / "buildings.gpkg",
        "SHAKEMAP": demo / "shape.zip",
        "SUSCEPTIBILITY": demo / "liquefaction.gpkg",
        "PIPES": demo / "water_mains.gpkg",
        "HYDRANTS": demo / "hydrants.gpkg",
        "CISTERNS": demo / "cisterns.gpkg",
    }
    return {
        "watersupply": {
            **layers,
            "NETWORK": demo / "water_network.inp",
            "NETWORK_CRS": "EPSG:4326",
            "RUNS": 20,
            "FIRE_FLOW": 1,
            "OUTPUT": out / "water.gpkg",
            "OUTPUT_AREAS": out / "dry_areas.gpkg",
            "OUTPUT_NODES": out / "junctions.shp",
            "OUTPUT_REPORT": out / "water.html",
        },
        "ShakeMap to burn probability with damaged water": {
            **layers,
            "TRACTS": demo / "tracts.gpkg",
            "STATIONS": demo / "stations.gpkg",
            "WIND_SPEED": 10,
            "RUNS": 200,
            "watersupply:Chance of hydrant water": out / "model_water.gpkg",
            "watersupply:Report on water": out / "model_water.html",
            "firesimulation:Chance of burning": out / "model_burning.gpkg",
            "firesimulation:Report": out / "model_report.html",
        },
    }
