"""The declaration of the watcher."""

from __future__ import annotations

from quakefire.core.base.outputs import Number, Text
from quakefire.core.base.tool import Help, Tool
from quakefire.core.features.response.watch.settings import WatchSettings
from quakefire.core.features.response.watch.watcher import watch_events

WATCH_EVENTS = Tool(
    id="watchevents",
    title="Watch for earthquakes",
    help=Help(
        summary="Looks once for new earthquakes at USGS, and makes and sends a situation report for each that matters.",
        needs="A city file, and a folder that the watcher keeps for itself. Run it every few minutes, from the panel "
        "or with qgis_process under a scheduler. To be told, give a webhook, or email addresses and a mail server. "
        "Try the whole path with `DRILL`.",
        gives="A folder with a situation report for each earthquake that gives the city at least `MIN_FIRES` expected "
        "fires, and another report when a revised ShakeMap changes a fifth of them. Each headline goes to the webhook, "
        "and by email with the PDF and the page for phones.\n\nIt also sends an all-clear for a weaker earthquake "
        "that the city felt, a retraction if USGS deletes one, and word when it cannot work. A message that is "
        "refused is sent again by the next pass.",
        limits="It is no early warning, since a ShakeMap comes some minutes after the earthquake. The first pass looks "
        "back one day. The wind is the one that you give, and not that of the hour. A computer that has lost its "
        "power or network sends nothing, so run the watcher outside the area at risk if you can.",
    ),
    settings=WatchSettings,
    run=watch_events,
    outputs=[
        Number("ISSUED", "Situation reports that this pass made"),
        Number("SENT", "Emails and webhook posts that were accepted"),
        Number("WAITING", "Messages not yet delivered"),
        Text("STATUS", "What the pass did"),
        Text("LAST_SUCCESS", "When USGS was last reached, in UTC"),
        Text("LATEST", "Folder of the last report that this pass made"),
    ],
)
