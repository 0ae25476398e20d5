"""What the tests of setting up a city share."""

from qgis.core import QgsVectorLayer

from support.qgis import read
from support.sites import CENTRES, SHAPES

TRACTS, STREETS, BUILDINGS, FIRE_STATIONS = range(4)
TRACT_FILE = f"/{SHAPES}/cb_2020_06_tract_500k.zip"
PEOPLE_FILE = f"/{CENTRES}/CenPop2020_Mean_TR06.txt"
REJECTED = b"<html><head><title>Request Rejected</title></head><body>Your support ID is 1</body></html>"
ALDER = 1000 + 1100 + 2000 + 2100


def nsi(fips):
    return f"/nsiapi/structures?fips={fips}&fmt=fc"


def part(result, name):
    return read(f"{result['OUTPUT']}|layername={name}")


def has(result, name):
    return QgsVectorLayer(f"{result['OUTPUT']}|layername={name}").isValid()
