"""What the watcher takes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from quakefire.core.base.settings import file, like, number, text
from quakefire.core.features.response.situation.settings import CityFields
from quakefire.core.features.shaking.usgs import RecentSettings, Service
from quakefire.core.inputs.shaking.reader import ShakeMapFile


@dataclass(frozen=True)
class WatchSettings(CityFields, Service):
    """The settings of 'Watch for earthquakes'."""

    city: Any = like(CityFields, "city")
    folder: Any = file(
        "Folder for the reports",
        "",
        main=True,
        required=True,
        help="It also holds what the watcher remembers, so give the same one every time, and one for each city.",
    )
    min_fires: float = number(
        1.0,
        0,
        1e6,
        "Fewest expected fires that get a report",
        main=True,
        help="An earthquake with fewer gets an all-clear if the city felt it.",
    )
    email_to: str | None = text(
        None, "Send email to", main=True, help="Separate several addresses by commas."
    )
    mail_server: str | None = text(
        None,
        "Mail server",
        main=True,
        help="Such as smtp.example.org:587. If empty, the environment variable QUAKEFIRE_MAIL_SERVER is used.",
    )
    mail_login: str | None = text(
        None,
        "Mail server: login",
        main=True,
        help="The id of a basic login in QGIS's authentication store. If empty, the environment variables "
        "QUAKEFIRE_MAIL_USER and QUAKEFIRE_MAIL_PASSWORD are used, if they are set.",
    )
    webhook_login: str | None = text(
        None,
        "Webhook: stored address",
        main=True,
        help="The id of a basic login in QGIS's authentication store, whose password is the webhook's address.",
    )
    webhook_url: str | None = text(
        None,
        "Webhook: address",
        help="QGIS shows every parameter in its own log and history, so prefer the stored address, or the environment "
        "variable QUAKEFIRE_WEBHOOK_URL.",
    )
    mail_from: str | None = text(
        None,
        "Send email from",
        help="If empty, it is the login's user name if that is an address, or else the first recipient.",
    )
    drill: Any = like(
        ShakeMapFile,
        "shakemap",
        label="Drill: ShakeMap or scenario",
        main=False,
        help="With this, the pass does not read USGS. It reports this map and sends it, marked as an exercise.",
    )
    outage_minutes: float = number(
        60.0,
        0,
        10_080,
        "Send word when USGS cannot be reached for",
        unit="minutes",
        help="One message says so, and another says when it can be reached again.",
    )
    feed: int = like(RecentSettings, "feed", main=False)
