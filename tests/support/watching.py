"""Stand-ins on this machine for all that the watcher talks to: USGS's catalog, a webhook and a mail server."""

import base64
import email
import email.policy
import json
import socketserver
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import numpy as np

from support import shakemaps
from support.usgs import Service

TOWN = (-124.49, 36.01)  # in the demo town
JAPAN = (142.0, 38.0)


def town_map(path, pga_g, version=1, west=-124.56):
    """The bytes of a grid.xml over the demo town. `pga_g` is one number, or one for each of 8 columns."""
    grid = shakemaps.grid_xml(path, west=west, PGA=100 * np.ones((8, 8)) * pga_g, north=36.1)
    return grid.read_text().replace('shakemap_version="7"', f'shakemap_version="{version}"').encode()


class Catalog(Service):
    """USGS, with earthquakes that a test adds, revises and deletes. `clock` gives the time in seconds."""

    def __init__(self, folder, clock):
        super().__init__()
        self.folder, self.clock = folder, clock
        self.quakes, self.unlisted, self.down, self._changes = {}, set(), False, 0

    def add(self, name, pga_g=None, place=TOWN, minutes_ago=5, magnitude=6.5, title=None):
        self.quakes[name] = {
            "place": place,
            "maps": [],
            "said": {
                "mag": magnitude,
                "title": title or f"M {magnitude} - {name}",
                "time": int(1000 * (self.clock() - 60 * minutes_ago)),
                "ids": f",{name},",
                "types": ",origin,",
                "status": "reviewed",
            },
        }
        self.touch(name)
        if pga_g is not None:
            self.revise(name, pga_g)

    def touch(self, name, **said):
        """USGS does this whenever somebody reports having felt it."""
        self._changes += 1
        self.quakes[name]["said"].update(updated=int(1000 * self.clock()) + self._changes, **said)

    def revise(self, name, pga_g=None, body=None, **more):
        version = len(self.quakes[name]["maps"]) + 1
        body = body or town_map(self.folder / "grid.xml", pga_g, version, **more)
        self.touch(name, types=",origin,shakemap,")
        self.quakes[name]["maps"].append(self.product(time=self._changes, grid_xml=body))

    def rename(self, name, new_name, keeps_old_id=True):
        self.quakes[new_name] = self.quakes.pop(name)
        self.touch(new_name, ids=f",{name},{new_name}," if keeps_old_id else f",{new_name},")

    def answer(self, path):
        if self.down:
            return 503, b"Service Unavailable"
        if path.endswith(".geojson"):
            features = [self._feature(name) for name in self.quakes if name not in self.unlisted]
            return 200, json.dumps({"type": "FeatureCollection", "features": features}).encode()
        name = parse_qs(urlsplit(path).query)["eventid"][0]
        if name not in self.quakes:
            return 409, b"Error 409: Conflict. The requested event has been deleted."
        feature = self._feature(name)
        feature["properties"]["products"] = {"shakemap": self.quakes[name]["maps"][-1:]}
        return 200, json.dumps(feature).encode()

    def _feature(self, name):
        point = {"type": "Point", "coordinates": [*self.quakes[name]["place"], 10]}
        return {"type": "Feature", "id": name, "geometry": point, "properties": {**self.quakes[name]["said"]}}


class _Inbox:
    def _start(self, server):
        self.server, self.received = server, []
        server.daemon_threads = True
        self.port = server.server_address[1]
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()

    def take(self):
        """What has arrived since the last call."""
        taken, self.received = self.received, []
        return taken

    def close(self):
        self.server.shutdown()
        self.server.server_close()


class Hook(_Inbox):
    """A webhook that answers with `status`. It calls `on_post` before it answers."""

    SECRET = "T0KEN-in-the-path"

    def __init__(self):
        self.status, self.on_post = 200, lambda: None
        hook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                if hook.status == 200:
                    hook.received.append(body)
                hook.on_post()
                self.send_response(hook.status, f"About {self.path}")
                self.send_header("Location", hook.url)
                self.end_headers()

            def do_GET(self):
                self.send_response(200)
                self.end_headers()

            def log_message(self, *_):
                pass

        self._start(ThreadingHTTPServer(("127.0.0.1", 0), Handler))
        self.url = f"http://127.0.0.1:{self.port}/hooks/{self.SECRET}"


class Mailbox(_Inbox):
    """A mail server. Each message that it keeps has its `recipients`, and whether it came `encrypted`.

    With a `login` of (user, password) it asks for that, and with an SSL context as `tls` it offers STARTTLS.
    """

    def __init__(self):
        self.login, self.tls, self.refused, self.largest = None, None, set(), 10**8
        box = self

        class Handler(socketserver.StreamRequestHandler):
            def handle(self):
                self.recipients, self.admitted, self.encrypted = [], box.login is None, False
                self.say("220 stand-in")
                while line := self.rfile.readline().decode().strip():
                    verb, _, rest = line.partition(" ")
                    getattr(self, verb.lower(), lambda _: self.say("250 fine"))(rest)

            def say(self, text):
                self.connection.sendall(f"{text}\r\n".encode())

            def ehlo(self, _):
                self.say("250-stand-in\r\n" + ("250-STARTTLS\r\n" if box.tls else "") + "250 AUTH PLAIN")

            def starttls(self, _):
                self.say("220 go ahead")
                self.connection = box.tls.wrap_socket(self.connection, server_side=True)
                self.rfile, self.encrypted = self.connection.makefile("rb"), True

            def auth(self, rest):
                given = tuple(base64.b64decode(rest.split()[1]).decode().split("\0")[1:])
                self.admitted = given == box.login
                self.say("235 welcome" if self.admitted else f"535 {given} is wrong")

            def mail(self, _):
                self.say("250 fine" if self.admitted else "530 log in first")

            def rcpt(self, rest):
                address = rest.partition("<")[2].partition(">")[0]
                self.recipients += [] if address in box.refused else [address]
                self.say("450 not now" if address in box.refused else "250 fine")

            def data(self, _):
                self.say("354 go ahead")
                raw = b"".join(line.removeprefix(b".") for line in iter(self.rfile.readline, b".\r\n"))
                if len(raw) > box.largest:
                    return self.say("552 too large")
                message = email.message_from_bytes(raw, policy=email.policy.default)
                message.recipients, message.encrypted = self.recipients, self.encrypted
                box.received.append(message)
                return self.say("250 kept")

        self._start(socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler))
        self.address = f"127.0.0.1:{self.port}"
