"""A viewer on a generated recording, and requests to it."""

import http.client
import json
import threading
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from support import as_table, walk

from harnet.cli.main import _parser
from harnet.cli.view import serving

TWO_WALKS = [(20, False), (30, True), (20, False), (30, True), (20, False)]
STRICT = ("--thresholds", "sure_probability=1,plain_probability=1")  # under which faint walks are doubtful


def write_walks(path="study/P01.csv", plan=TWO_WALKS, size=2.0):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    as_table(walk(plan, size=size)).round(4).to_csv(path, index=False)
    return Path(path)


class Viewer:
    def __init__(self, server):
        self.server, self.url, self.notes = server, server.url, "\n".join(server.page.notes)
        self.host, self.root = urlsplit(server.url)[1:3]

    def ask(self, path, method="GET", body=None, **headers):
        """The response, with its content as `body`. A path without a leading slash follows the token."""
        connection = http.client.HTTPConnection(self.host, timeout=30)
        headers = {name.replace("_", "-"): value for name, value in headers.items() if value}
        connection.request(method, path if path[:1] == "/" else self.root + path, body, headers)
        response = connection.getresponse()
        response.body = response.read()
        connection.close()
        return response

    def get(self, path):
        response = self.ask(path)
        assert response.status == 200, response.body
        return json.loads(response.body)

    def edit(self, added=(), removed=(), path="diary", **headers):
        headers = {"Origin": f"http://{self.host}", "Content_Type": "application/json"} | headers
        return self.ask(path, "POST", json.dumps({"added": added, "removed": removed}), **headers)

    def track(self, key):
        return next(track for track in self.get("tracks") if track["key"] == key)


@contextmanager
def viewing(*argv):
    with serving(_parser().parse_args(["view", *map(str, argv)])) as server:
        thread = threading.Thread(target=server.serve_forever, args=[0.005])
        thread.start()
        try:
            yield Viewer(server)
        finally:
            server.shutdown()
            thread.join()
