"""What a user chooses when downloading a city or a region."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from quakefire.core.base.errors import InputError
from quakefire.core.base.settings import REQUIRED, Settings, choice, like, number, switch, text
from quakefire.core.files.download import ADDRESSES, Web
from quakefire.core.inputs.shaking.reader import ShakeMapFile
from quakefire.core.models.khorasani import CALIFORNIA

PARTS = {"tracts": "Tracts", "streets": "Streets", "buildings": "Buildings", "stations": "Fire stations"}


def address(site: str, label: str) -> Any:
    """The setting for the address of a mirror of one of the sites in `ADDRESSES`."""
    return text(
        None,
        label,
        help=f"If this is empty, the QGIS setting quakefire/{site}_base_url is used, or else {ADDRESSES[site]}.",
    )


def geopackage_path(output: str | Path) -> Path:
    """The path of a city file. Raises InputError unless it ends in .gpkg."""
    path = Path(output)
    if path.suffix.lower() != ".gpkg":
        raise InputError(f"'{path.name}': a city is written as a GeoPackage. End the name with .gpkg.")
    return path


@dataclass(frozen=True)
class Downloads(Settings):
    """The settings of every tool that downloads census files."""

    census_url: str | None = address("census", "Address of the census files")
    cache: Any = text(
        None,
        "Folder that keeps downloads",
        help="If this is empty, downloads are kept in quakefire/downloads in the QGIS profile's folder. "
        "Python keeps them in the user's cache folder.",
    )
    refresh: bool = switch(
        False,
        "Download kept files again",
        help="Use this to get a newer edition of the buildings or the fire stations.",
    )

    def applied(self, web: Web) -> Web:
        """`web` with the chosen cache folder, and refreshing if that was asked for."""
        return replace(web, cache=Path(self.cache or web.cache).expanduser(), refresh=self.refresh)


@dataclass(frozen=True)
class CitySettings(Downloads):
    """The settings of `setupcity`."""

    place: str = text(
        REQUIRED, "City or county", help='A name such as "Berkeley, CA" or "Alameda County, California".'
    )
    parts: tuple[int, ...] = choice(PARTS, "Parts", (0, 1, 2, 3), several=True, main=True)
    nsi_url: str | None = address("nsi", "Address of the building inventory")
    stations_url: str | None = address("stations", "Address of the fire stations")

    def wanted(self) -> list[str]:
        """The names of the chosen parts."""
        return [part for at, part in enumerate(PARTS) if at in self.parts]


@dataclass(frozen=True)
class RegionSettings(Downloads, ShakeMapFile):
    """The settings of `shakentracts`."""

    shakemap: Any = like(ShakeMapFile, "shakemap", required=True)
    lowest_pga: float = number(
        CALIFORNIA.threshold_g,
        0,
        5,
        "PGA that counts as shaken",
        unit="g",
        help="At or below the default, the ignition model starts no fire.",
    )
    whole_states: bool = switch(False, "Keep every tract of a shaken state")
