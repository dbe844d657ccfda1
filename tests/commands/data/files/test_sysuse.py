"""Example datasets and URLs, against a server on loopback."""

import io
import os
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pandas as pd
import pytest


def dta(value):
    stream = io.BytesIO()
    pd.DataFrame({"x": [value]}).to_stata(stream, write_index=False)
    return stream.getvalue()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        if self.path == "/slow.dta":
            self.server.finished.wait(5)
            return
        if self.path.startswith("/drip"):
            self.wfile.write(b"HTTP/1.0 200 OK\r\n" + b"\r\n" * ("headers" not in self.path))
            with suppress(OSError):
                while not self.server.finished.wait(0.02):
                    self.wfile.write(b"x")
            return
        if self.path == "/part.csv":
            self.wfile.write(b"HTTP/1.0 206 Partial\r\nContent-Length: 4\r\n\r\nx\n1\n")
            return
        pages = {"/a/cars.dta": dta(1), "/b/cars.dta": dta(2), "/cut.dta": dta(3)}
        body = (pages | {"/login.dta": b"<html>"}).get(self.path, b"")
        self.send_response(200 if body else 404)
        self.send_header("Content-Length", len(body) + 9 * (self.path == "/cut.dta"))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def folders(tmp_path, monkeypatch):
    folders = [tmp_path / "first", tmp_path / "second"]
    for folder in folders:
        folder.mkdir()
    monkeypatch.setenv("STATAISH_DATA", os.pathsep.join(map(str, folders)))
    monkeypatch.setenv("STATAISH_CACHE", str(tmp_path / "cache"))
    return folders


@pytest.fixture
def server(stata, monkeypatch):
    monkeypatch.delenv("STATAISH_OFFLINE")
    monkeypatch.setenv("no_proxy", "*")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.finished = [], threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        stata(f'webuse set "{server.url}"')
        yield server
        server.finished.set()
        server.shutdown()


@pytest.mark.parametrize(
    "line", ["sysuse cars", "webuse cars.dta", "use https://www.stata-press.com/data/r19/cars"]
)
def test_data_folders_come_first_and_in_order(stata, folders, line):
    for value, folder in enumerate(folders):
        (folder / "cars.dta").write_bytes(dta(value))
    stata(line)
    assert stata.column("x") == [0]


def test_sysuse_dir(stata, folders):
    for name in ("cars.dta", "cars_2.dta"):
        (folders[1] / name).write_bytes(dta(1))
    listed = stata("sysuse dir").split()
    assert "cars.dta" in listed
    assert "cars_2.dta" not in listed
    assert "cars_2.dta" in stata("sysuse dir, all").split()


def test_offline_the_message_says_where_to_put_the_file(stata, folders):
    stata("webuse set 127.0.0.1")
    assert f"put cars.dta in {folders[0]}" in stata.fails("webuse cars", 631).hint


def test_downloads_are_cached_by_address(stata, server):
    for place, value in [("a", 1), ("b", 2), ("a", 1)]:
        stata(f"webuse set {server.url}/{place}\nwebuse cars")
        assert stata.column("x") == [value]
    assert server.requests == ["/a/cars.dta", "/b/cars.dta"]
    assert stata("webuse query") == f'(prefix now "{server.url}/a")\n'


def test_a_damaged_cache_is_fetched_again(stata, server, tmp_path):
    stata("webuse a/cars")
    (cached,) = (tmp_path / "cache" / "datasets").iterdir()
    cached.write_bytes(b"")
    stata("webuse a/cars")
    assert (stata.column("x"), len(server.requests)) == ([1], 2)


def test_other_urls_are_always_fetched(stata, server, folders):
    (folders[0] / "cars.dta").write_bytes(dta(9))
    stata(f"use {server.url}/b/cars\nuse {server.url}/b/cars")
    assert (stata.column("x"), len(server.requests)) == ([2], 2)
    stata.fails("save, replace", 633)


@pytest.mark.parametrize(("name", "code"), [("absent", 601), ("cut", 674), ("login", 610)])
def test_a_failed_download_leaves_no_file(stata, server, tmp_path, name, code):
    stata.fails(f"webuse {name}", code)
    assert not (tmp_path / "cache" / "datasets").exists()


def test_a_silent_server_times_out(stata, server, monkeypatch):
    monkeypatch.setattr("stataish.files.download.TIMEOUT_SECONDS", 0.1)
    assert "timed out" in stata.fails("webuse slow", 674).message


@pytest.mark.parametrize("line", ["import delimited {}/part.csv", "copy {}/part.csv here.csv"])
def test_a_part_of_a_file_is_refused(stata, server, line):
    assert "206" in stata.fails(line.format(server.url), 674).message
    assert not Path("here.csv").exists()


@pytest.mark.parametrize("name", ["drip", "drip-headers"])
def test_a_server_that_drips_is_given_up(stata, server, monkeypatch, name):
    monkeypatch.setattr("stataish.files.download.TIMEOUT_SECONDS", 0.2)
    stata.fails(f"use {server.url}/{name}", 674)


def test_a_download_has_a_greatest_size(stata, server, monkeypatch):
    monkeypatch.setattr("stataish.limits.DOWNLOAD_BYTES", 100)
    stata.fails(f"use {server.url}/a/cars.dta", 901)
