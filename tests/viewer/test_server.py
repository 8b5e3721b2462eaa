"""What the server gives and takes, and from whom."""

import json
import os
import sys
from pathlib import Path

import pytest
from support import python, refused
from viewing import viewing, write_walks

ROW = [1, 2, "sitting"]


@pytest.fixture
def viewer():
    with viewing(write_walks()) as own:
        yield own


def test_it_listens_on_loopback_alone_and_needs_its_token(viewer):
    assert viewer.server.socket.getsockname()[0] == "127.0.0.1"
    for name in ("", "about", "tracks", "diary", "js/main.js"):
        assert viewer.ask(name).status == 200
        for root in ("/", "//", viewer.root[:-2] + "/", "/%C3%A9/"):
            assert viewer.ask(root + name).status == 403
    assert viewer.edit([ROW], path="/diary").status == 403
    assert viewer.ask(viewer.root[:-1]).headers["Location"] == viewer.root
    with viewing("study/P01.csv") as again:
        assert again.root != viewer.root and again.ask(viewer.root).status == 403
    assert not Path("study/P01.diary.csv").exists()


def test_the_address_that_the_browser_is_started_with_works_once(viewer):
    ticket = viewer.server.launch_url.removeprefix(f"http://{viewer.host}")
    assert viewer.root not in ticket
    assert viewer.ask(ticket).headers["Location"] == viewer.root
    assert viewer.ask(ticket).status == 403


def test_it_checks_host_and_origin(viewer):
    port = viewer.host.split(":")[1]
    assert viewer.ask("about", Host=f"localhost:{port}").status == 200
    for host in (f"clinic.example:{port}", "127.0.0.1", f"localhost.example:{port}"):
        assert viewer.ask("about", Host=host).status == 403
        assert viewer.edit([ROW], Host=host, Origin=f"http://{host}").status == 403
    for origin in ("http://clinic.example", "null", "http://127.0.0.1:1"):
        assert viewer.ask("about", Origin=origin).status == viewer.edit([ROW], Origin=origin).status == 403
    assert viewer.edit([ROW], Origin=None).status == 403
    assert viewer.edit([ROW], Content_Type="text/plain").status == 400
    assert viewer.get("diary") == []


def test_it_serves_only_its_recording_and_writes_only_its_diary(viewer):
    write_walks("study/P02.csv")
    before = {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}
    for name in ("P02.csv", "study/P01.csv", "../server.py", "js/../../server.py", "%2e%2e/page.py", "js"):
        assert viewer.ask(name).status == viewer.edit([ROW], path=name).status == 404
    assert viewer.get("about?file=study/P02.csv")["name"] == str(Path("study/P01.csv"))
    assert viewer.ask("diary", "PUT").status == 501
    assert viewer.edit([ROW], path="diary?file=other.csv").status == 200
    after = {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}
    assert after.pop(Path("study/P01.diary.csv")).splitlines()[1:] == [b"P01.csv,,1.0,2.0,sitting,"]
    assert after == before


def test_the_page_may_load_nothing_from_elsewhere_and_is_not_stored(viewer):
    headers = viewer.ask("").headers
    policy = dict(part.split(maxsplit=1) for part in headers["Content-Security-Policy"].split("; "))
    assert policy["default-src"] == policy["frame-ancestors"] == "'none'"
    assert set(policy.values()) == {"'none'", "'self'", "'script'"}
    assert headers["Cache-Control"] == "no-store" and "Access-Control-Allow-Origin" not in headers


def test_bad_requests_change_nothing(viewer):
    rows = (
        [2, 1, "a"],
        [1, 2, ""],
        [1, 2, "a\nb"],
        [1, 2, 3],
        [1, float("nan"), "a"],
        [1, 2],
        [0, 1e99, "a"],
    )
    for added in (*([row] for row in rows), [[1, 3, "a"], [2, 4, "b"]], None):
        assert viewer.edit(added).status == 400
    for query in ("", "start_s=2&end_s=1&pixels=9&columns=0", "start_s=0&end_s=1&pixels=9&columns=3"):
        assert viewer.ask(f"signal?{query}").status == 400
    assert not Path("study/P01.diary.csv").exists()


def test_a_second_tab_or_server_is_merged_unless_it_meets_an_edit_that_it_has_not_seen(viewer):
    with viewing("study/P01.csv") as other:
        viewer.edit([ROW])
        assert json.loads(other.edit([[5, 6, "lying"]]).body) == [ROW, [5, 6, "lying"]]
        for _ in range(2):  # as when the first answer was lost
            assert viewer.edit([[1, 3, "standing"]], [ROW]).status == 200
        now = [[1, 3, "standing"], [5, 6, "lying"]]
        for added, removed in (([[0, 1.5, "sitting"]], [ROW]), ([], [ROW]), ([[2, 4, "lying"]], [])):
            answer = other.edit(added, removed)
            assert (answer.status, json.loads(answer.body)) == (409, now)
    assert viewer.get("diary") == now


def test_a_save_that_fails_is_told_and_leaves_the_file_whole(viewer, monkeypatch):
    def full(_):
        raise OSError("No space left on device")

    viewer.edit([ROW])
    monkeypatch.setattr(os, "fsync", full)
    answer = viewer.edit([[5, 6, "lying"]])
    assert (answer.status, answer.body) == (500, b"No space left on device")
    assert viewer.get("diary") == [ROW] and len(list(Path("study").iterdir())) == 2


def test_what_cannot_be_viewed_is_refused_with_its_cause(viewer, capsys):
    viewer.edit([ROW])
    write_walks("study/P02.csv")
    for argv, cause in (
        (["absent.csv"], "no such file"),
        (["study"], "holds 2 recordings"),
        (["study/P01.diary.csv"], "is a diary"),
        (["study/P01.csv", "--diary", "notes.xlsx"], "there is no notes.xlsx"),
        (["study/P01.csv", "--diary", "study/P02.csv"], "found no column for"),
        (["study/P01.csv", "--diary-unit", "ms"], "did not write"),
        (["study/P01.csv", "--detector", "magic"], "magic"),
        (["study/P01.csv", "--port", viewer.host.split(":")[1]], "cannot be used"),
    ):
        assert cause in refused(capsys, "view", *argv)


def test_it_starts_without_torch(viewer):
    code = "import sys, harnet.cli.view; print(sorted({'torch', 'lightning', 'hydra'} & set(sys.modules)))"
    assert python("-c", code, env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}).strip() == "[]"
