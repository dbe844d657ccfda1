"""Against real kernels, each in a process of its own."""

import base64
import json
import sys
from contextlib import contextmanager

import pytest
from jupyter_client.manager import start_new_kernel

from stataish.frontends.cli import main


class Notebook:
    def __init__(self, client):
        self.client = client

    def run(self, code):
        """The reply, the printed text and the images."""
        messages = []
        reply = self.client.execute_interactive(code, output_hook=messages.append, timeout=120)
        contents = [message["content"] for message in messages]
        images = [
            own["data"]["image/png"] for own in contents if "image/png" in own.get("data", {})
        ]
        text = "".join(own.get("text", "") for own in contents)
        return reply["content"], text, list(map(base64.b64decode, images))

    def complete(self, code):
        reply = self.client.complete(code, reply=True, timeout=60)["content"]
        return [code[: reply["cursor_start"]] + match for match in reply["matches"]]


@contextmanager
def started(name, folder):
    manager, client = start_new_kernel(kernel_name=name, cwd=folder)
    try:
        yield Notebook(client)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


@pytest.fixture(autouse=True)
def _own_settings(tmp_path, monkeypatch):
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))


def test_the_kernel(tmp_path):
    assert main(["--install-kernel"]) == 0
    assert (
        json.loads((tmp_path / "kernels/stataish/kernel.json").read_text())["argv"][0]
        == sys.executable
    )
    with started("stataish", tmp_path) as notebook:
        reply, text, images = notebook.run("sysuse households\ncount\nhistogram age")
        assert (reply["status"], [image[:4] for image in images]) == ("ok", [b"\x89PNG"])
        assert "1,000" in text
        reply, text, _ = notebook.run("summarize nothing")
        assert (reply["status"], reply["ename"]) == ("error", "r(111)")
        assert "variable nothing not found" in text
        assert notebook.complete("probit works i.reg") == ["probit works i.region"]


def test_the_magic(tmp_path):
    with started("python3", tmp_path) as notebook:
        notebook.run("%load_ext stataish\nimport pandas\nmine = pandas.DataFrame({'wage': [1, 3]})")
        _, text, images = notebook.run(
            "%%stata -d mine -o more\ngen twice = 2 * wage\nsu twice\nscatter twice wage"
        )
        assert "Std. dev." in text
        assert len(images) == 1
        assert notebook.run("s = %stata\nprint(more.twice.sum())")[1] == "8.0\n"
        assert notebook.run("%%stata\nerror 459")[0]["status"] == "error"
        assert notebook.complete("%%stata\nsummarize i.tw") == ["%%stata\nsummarize i.twice"]
