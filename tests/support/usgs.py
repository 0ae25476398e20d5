"""A stand-in for the USGS event service, on this machine."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

from quakefire.core.files.download import Site


def refuse_other_hosts(monkeypatch):
    """Makes a download from anywhere but this machine fail before a request is made."""
    check = Site._check_address

    def local_only(site, url):
        check(site, url)
        assert urlsplit(url).hostname == "127.0.0.1", f"a test asked for {url}"

    monkeypatch.setattr(Site, "_check_address", local_only)


class Service:
    """`answers` maps a path to the (status, body) of each request in turn; the last one repeats.

    A third item is the length to announce, for a download that breaks off, or a dict of headers.
    A length of None announces none. `answer` speaks for the paths that `answers` lacks.
    """

    def __init__(self):
        self.answers, self.asked = {}, []
        service = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                service.asked.append(self.path)
                waiting = service.answers.get(self.path) or [None]
                chosen = waiting.pop(0) if len(waiting) > 1 else waiting[0]
                status, body, *more = chosen or service.answer(self.path)
                headers = {"Content-Length": len(body)}
                for one in more:
                    headers.update(one if isinstance(one, dict) else {"Content-Length": one})
                if status == 302:
                    headers["Location"] = body.decode()
                self.send_response(status)
                for name, value in headers.items():
                    if value is not None:
                        self.send_header(name, str(value))
                self.end_headers()
                self.wfile.write(body)

            def log_message(self, *_):
                pass

        self.server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server.server_port}"
        threading.Thread(target=self.server.serve_forever, args=[0.02], daemon=True).start()

    def answer(self, path):
        return 404, b"Error 404: Not Found"

    def close(self):
        self.server.shutdown()
        self.server.server_close()

    def product(self, weight=1, time=1, status="UPDATE", properties=None, **files):
        """A ShakeMap with these files, such as grid_xml=b"..."."""
        contents = {}
        for name, body in files.items():
            path = f"/product/{weight}/{time}/download/{name.replace('_', '.')}"
            self.answers[path] = [(200, body)]
            contents[path[path.index("download") :]] = {"url": self.url + path, "length": len(body)}
        made = {"status": status, "preferredWeight": weight, "updateTime": time, "contents": contents}
        return {**made, "properties": properties or {}}

    def event(self, name, *products, service="event", kind="shakemap"):
        """Returns the event's path."""
        path = f"/fdsnws/{service}/1/query?format=geojson&eventid={name}"
        detail = {"type": "Feature", "properties": {"products": {kind: products} if products else {}}}
        self.answers[path] = [(200, json.dumps(detail).encode())]
        return path

    def feed(self, *events, name="4.5_week"):
        """Each event is (id, magnitude, place, milliseconds since 1970, longitude, latitude, has a ShakeMap)."""
        features = [
            {
                "type": "Feature",
                "id": event,
                "geometry": {"type": "Point", "coordinates": [lon, lat, 10]},
                "properties": {
                    **{"mag": magnitude, "place": place, "time": time, "title": f"M {magnitude} - {place}"},
                    "types": ",origin,shakemap," if mapped else ",origin,trump-shakemap,",
                },
            }
            for event, magnitude, place, time, lon, lat, mapped in events
        ]
        path = f"/earthquakes/feed/v1.0/summary/{name}.geojson"
        self.answers[path] = [(200, json.dumps({"type": "FeatureCollection", "features": features}).encode())]
        return path
