"""Streets and named places over the two tracts of `village`."""

from support.qgis import box, layer
from support.village import place


def line(*points):
    return "LINESTRING ({})".format(", ".join("{} {}".format(*one) for one in points))


def across(south):
    return line(place(0, -0.1, south), place(1, 1.1, south))


def down(tract, east):
    return line(place(tract, east, -0.1), place(tract, east, 1.1))


def span(start, end, top=0, bottom=1):
    """From and to so many tracts' widths east of the village's edge."""
    (west, north), (east, south) = place(0, start, top), place(0, end, bottom)
    return box(west, south, east, north)


def roads():
    """They cross in the middle of each tract, where none has a vertex."""
    lines = [across(0.5), down(0, 0.5), down(1, 0.5)]
    return layer(lines, name="streets", FULLNAME=["Chestnut St", "Fillmore St", "Polk St"])


def places(names=("Marina", "Russian Hill")):
    return layer([span(0, 1), span(1, 2)], name="places", nhood=list(names))


WORDS = ["Marina, near Chestnut St and Fillmore St", "Russian Hill, near Chestnut St and Polk St"]
