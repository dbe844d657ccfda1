"""Reading from and saving to a real S3 server."""

import gzip
import json
import os
import signal
import socket
import subprocess
import sys
import threading
from pathlib import Path

import pandas as pd
import psutil
import pytest
import s3fs

from stataish.errors import StataError
from stataish.files.store import folders, objects
from stataish.files.tables import parts
from stataish.runtime.connection import Connection

OLD, NEW = "clear\nset obs 10\ngenerate x = _n", "clear\nset obs 12\ngenerate x = -_n"


class Bucket:
    """A prefix of one test's own, as another program sees it."""

    def __init__(self, store):
        settings = store.settings
        self.fs = s3fs.S3FileSystem(
            key=settings["AWS_ACCESS_KEY_ID"],
            secret=settings["AWS_SECRET_ACCESS_KEY"],
            endpoint_url=settings["AWS_ENDPOINT_URL"],
            use_listings_cache=False,
        )
        if not self.fs.exists("tests"):
            self.fs.mkdir("tests")
        self.url = f"s3://tests/{os.urandom(4).hex()}"

    def put(self, name, content):
        raw = content if isinstance(content, bytes) else pd.DataFrame(content).to_parquet()
        self.fs.pipe_file(f"{self.url}/{name}", raw)

    def names(self, folder=""):
        return [own.rpartition("/")[2] for own in self.fs.find(f"{self.url}/{folder}")]


@pytest.fixture
def bucket(stata, store, monkeypatch):
    for name in os.environ.keys() - store.environment.keys() - {"STATAISH_DEBUG"}:
        if not name.startswith(("STATAISH", "PYTEST")):
            monkeypatch.delenv(name)
    for name, value in store.environment.items():
        if name.startswith(("AWS", "BOTO")):
            monkeypatch.setenv(name, value)
    monkeypatch.setattr(parts, "_PART_ROWS", 4)
    made = Bucket(store)
    stata(f'global s3 "{made.url}"')
    return made


def total(stata, name="d/*.parquet"):
    stata(f'use "$s3/{name}", clear\nsummarize x')
    return stata.value("r(N)"), stata.value("r(sum)")


def test_the_server_listens_on_loopback_only(store):
    sockets = psutil.Process(store.process.pid).net_connections()
    assert {own.laddr.ip for own in sockets} == {"127.0.0.1"}


def test_the_library_is_not_imported_unless_asked_for(tmp_path):
    commands = "sysuse households\\nsave a\\nuse a"
    code = f"import stataish, sys; stataish.Interpreter().run('{commands}'); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=tmp_path)
    assert not {"fsspec", "s3fs", "botocore"} & set(modules.split())


@pytest.mark.parametrize("name", ["a b", "a.parquet", "a/*.parquet"])
def test_a_dataset_comes_back_whole(stata, bucket, name):
    shown = "describe, fullnames\nlist"
    stata(f'sysuse households\nkeep in 1/9\nsave "{name}"\nuse "{name}"')
    expected = stata(shown).partition("Variable")[2]
    assert f"{bucket.url}/{name}" in stata(f'save "$s3/{name}"')
    stata.fails(f'save "$s3/{name}"', 602)
    stata(f'use "$s3/{name}", clear')
    assert stata(shown).partition("Variable")[2] == expected
    stata(f'keep in 1/2\nsave, replace\nuse "$s3/{name}"')
    assert stata.value("_N") == 2


def test_other_commands_come_through_the_same_door(stata, bucket):
    stata(f'{OLD}\ngenerate y = 2 * x\nsave "$s3/small"\nexport delimited "$s3/rows"')
    stata('export parquet "$s3/rows"\nexport parquet "$s3/d/*.parquet"\ndrop y')
    stata('merge 1:1 x using "$s3/small", nogenerate\nappend using "$s3/d/*.parquet"')
    assert stata.column("y") == [*range(2, 22, 2)] * 2
    bucket.put("packed.dta.gz", gzip.compress(bucket.fs.cat_file(f"{bucket.url}/small.dta")))
    for line in (
        'import delimited "$s3/rows"',
        'import parquet "$s3/rows"',
        'import parquet "$s3/d"',
        'use "$s3/packed.dta.gz"',
    ):
        stata(f"{line}, clear")
        assert stata.column("y") == [*range(2, 22, 2)]
    stata('copy "$s3/rows.csv" .\ncopy rows.csv "$s3/again.csv"\nconfirm file "$s3/again.csv"')
    assert stata('type "$s3/again.csv"') == Path("rows.csv").read_text()
    stata.fails('confirm new file "$s3/again.csv"', 602)
    stata('erase "$s3/again.csv"')
    for line in ('confirm file "$s3/again.csv"', 'erase "$s3/again.csv"', 'erase "$s3/*.csv"'):
        stata.fails(line, 601)
    assert "cannot use an object store" in stata.fails('log using "$s3/a.log"', 198).message


def test_patterns_and_folders_are_read_as_on_a_disk(stata, bucket):
    for name, value in {"year=2019/p10": 2, "year=2019/p2": 1, "year=2021/p1": 3}.items():
        bucket.put(f"d.parquet/{name}.parquet", {"x": [value]})
    bucket.put("d.parquet/year=2019/_SUCCESS", b"")
    for name in ("d.parquet", "d.parquet/*/*.parquet", "*/year=20[12]?/p*.parquet"):
        stata(f'use "$s3/{name}", clear')
        assert (stata.column("x"), stata.column("year")) == ([1, 2, 3], [2019, 2019, 2021])


def test_rows_that_are_not_held_are_read_from_the_store(stata, bucket, pickling_runner):
    stata.ws.state(Connection).workers, pickling_runner.room = pickling_runner, 0
    stata(f'{OLD}\nsave "$s3/d/*.parquet"\nuse "$s3/d/*.parquet", distributed\nreplace x = 2 * x')
    stata.fails("save, replace", 608)
    stata('save "$s3/e.parquet"\nuse "$s3/e.parquet", distributed\nsummarize x')
    assert stata.value("r(sum)") == 110
    type(stata)()(f'{NEW}\nsave "{bucket.url}/e.parquet/*.parquet", replace')
    stata.fails("summarize x", 459)


def test_bad_names_and_files_are_refused(stata, bucket):
    bucket.put("text.parquet", b"not Parquet")
    bucket.put("notes/mine.txt", b"mine")
    stata(OLD)
    for line, code in {
        'use "$s3/none", clear': 601,
        'use "$s3/none/*.parquet", clear': 601,
        'use "s3://no-such-bucket/a.parquet", clear': 601,
        'use "s3:///a", clear': 198,
        'use "$s3/text.parquet", clear': 610,
        'save "$s3/notes/*.parquet", replace': 602,
        'save "$s3/text.parquet/*.parquet", replace': 603,
        'save "$s3/*/*.parquet"': 198,
        'save "$s3/a*.parquet"': 198,
    }.items():
        stata.fails(line, code)
    assert (bucket.names(), stata.value("_N")) == (["mine.txt", "text.parquet"], 10)


def test_a_bare_folder_is_no_name_for_a_dataset(stata, bucket):
    """An object called .dta among the parts would bar every later save."""
    assert "*.parquet" in stata.fails(f'{OLD}\nsave "$s3/rows/", replace', 198).hint
    assert not bucket.names()


def test_a_replaced_folder_holds_only_the_new_parts(stata, bucket):
    bucket.put("d/theirs.parquet", {"x": [1.0]})
    stata.fails(f'{OLD}\nsave "$s3/d/*.parquet"', 602)
    stata(f'save "$s3/d/*.parquet", replace\n{NEW}\nsave "$s3/d/*.parquet", replace')
    manifest = json.loads(bucket.fs.cat_file(f"{bucket.url}/d/_stataish.json"))
    assert bucket.names("d") == ["_stataish.json", *manifest["parts"]]
    theirs = pd.read_parquet(f"{bucket.url[5:]}/d", filesystem=bucket.fs)
    assert theirs.x.tolist() == [*range(-1, -13, -1)]
    bucket.put("d/theirs.parquet", {"x": [100.0]})
    assert total(stata) == (13, 22)


@pytest.mark.parametrize("is_ours", [True, False])
def test_a_reader_sees_the_old_data_or_the_new_at_every_step(stata, bucket, monkeypatch, is_ours):
    """The reader looks after each upload and each removal, where a save might also be killed."""
    if is_ours:
        stata(f'{OLD}\nsave "$s3/d/*.parquet"')
    else:
        bucket.put("d/a.parquet", {"x": range(1, 5)})
        bucket.put("d/b.parquet", {"x": range(5, 11)})
    reader, seen, upload = type(stata)(), [], objects.within
    reader(f'global s3 "{bucket.url}"')

    def remove(urls):
        for url in urls:
            objects.remove([url])
            seen.append(total(reader))

    monkeypatch.setattr(folders, "remove", remove)
    monkeypatch.setattr(objects, "within", lambda *own: (upload(*own), seen.append(total(reader))))
    stata(f'{NEW}\nsave "$s3/d/*.parquet", replace')
    assert seen == [(10, 55)] * 3 + [(12, -78)] * (3 + is_ours)


def test_a_save_between_a_readers_requests_gives_no_mixture(stata, bucket, monkeypatch):
    bucket.put("d/a.parquet", {"x": [1]})
    writer, listed = type(stata)(), folders.listed

    def overtaken(folder):
        found = listed(folder)
        monkeypatch.setattr(folders, "listed", listed)
        writer(f'{NEW}\nsave "{bucket.url}/d/*.parquet", replace')
        return found

    monkeypatch.setattr(folders, "listed", overtaken)
    assert total(stata) == (12, -78)
    stale = folders.parquet_objects(f"{bucket.url}/d", print)[0]
    with stale.open() as stream:
        bucket.put(f"d/{stale.name}", {"x": range(1000)})
        for late in (stream.read, stale.read_bytes):
            with pytest.raises(StataError, match="not as it was"):
                late()


@pytest.mark.parametrize("failing", [2, 4])
def test_a_failed_save_leaves_the_old_data(stata, bucket, monkeypatch, failing):
    """The second request writes a part, and the fourth the manifest."""
    stata(f'{OLD}\nsave "$s3/d/*.parquet"\n{NEW}')
    before, upload, calls = bucket.names(), objects.within, []

    def flaky(*own):
        calls.append(own)
        if len(calls) == failing:
            raise TimeoutError
        upload(*own)

    monkeypatch.setattr(objects, "within", flaky)
    stata.fails('save "$s3/d/*.parquet", replace', 631)
    assert (stata.value("_N"), stata.value("c(changed)")) == (12, 1)
    assert len(bucket.names()) == len(before) + 3 * (failing == 4)
    assert total(stata) == (10, 55)
    monkeypatch.setattr(folders, "_ABANDONED", -1)
    stata('save "$s3/d/*.parquet", replace')
    assert len(bucket.names()) == len(before)


@pytest.mark.parametrize("option", ["", "replace"])
def test_two_saves_at_once_leave_one_of_them_whole(stata, bucket, monkeypatch, option):
    other, upload = type(stata)(), objects.within

    def interleaved(*own):
        upload(*own)
        monkeypatch.setattr(objects, "within", upload)
        other(f'{OLD}\nsave "{bucket.url}/d/*.parquet", {option}')

    monkeypatch.setattr(objects, "within", interleaved)
    stata(f'{NEW}\ncapture save "$s3/d/*.parquet", {option}')
    expected = (0, (12, -78)) if option else (602, (10, 55))
    assert (stata.value("_rc"), total(stata), len(bucket.names())) == (*expected, 4)


def test_a_damaged_folder_is_refused_and_can_be_replaced(stata, bucket):
    stata(f'{OLD}\nsave "$s3/d/*.parquet"')
    stata(f'erase "$s3/d/{bucket.names()[1]}"')
    assert "lacks parts" in stata.fails('use "$s3/d/*.parquet"', 610).message
    for content in (b"{", b"[]", b'{"version": 1, "parts": [3]}', b'{"version": 2}'):
        bucket.put("d/_stataish.json", content)
        stata.fails('use "$s3/d/*.parquet"', 610)
    stata('save "$s3/d/*.parquet", replace')
    assert total(stata) == (10, 55)


def test_credentials_come_from_files_too_and_never_show(stata, bucket, store, monkeypatch):
    key, secret = (store.settings[f"AWS_{own}"] for own in ("ACCESS_KEY_ID", "SECRET_ACCESS_KEY"))
    stata(f'{OLD}\nsave "$s3/d/*.parquet"\nsave "$s3/a"')
    said = [bucket.fs.cat_file(name).decode("latin-1") for name in bucket.fs.find(bucket.url)]

    def refused(code):
        for line in ('use "$s3/a"', 'use "$s3/d/*.parquet"', 'save "$s3/a", replace'):
            error = stata.fails(line, code)
            said.append(error.message + error.hint)

    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", f"{secret}2")
    refused(673)
    monkeypatch.delenv("AWS_SECRET_ACCESS_KEY")
    monkeypatch.delenv("AWS_ACCESS_KEY_ID")
    refused(673)
    assert "no credentials" in said[-1]
    monkeypatch.setenv("AWS_SHARED_CREDENTIALS_FILE", str(file := Path("keys").absolute()))
    file.write_text(f"{key} {secret}")
    refused(673)
    file.write_text(f"[default]\naws_access_key_id={key}\naws_secret_access_key={secret}\n")
    assert total(stata) == (10, 55)
    error = stata.fails(f'use "s3://{key}:{secret}@tests/a"', 198)
    everything = "".join([*said, error.message, error.hint, stata.stream.getvalue()])
    assert key not in everything and secret not in everything


def test_a_store_that_is_silent_or_absent_is_an_error(stata, bucket, monkeypatch):
    monkeypatch.setenv("AWS_MAX_ATTEMPTS", "1")
    monkeypatch.setattr(s3fs.S3FileSystem, "read_timeout", 0.1)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{silent.getsockname()[1]}")
        assert "did not answer" in stata.fails('use "$s3/a"', 631).hint
    stata.fails(f'{OLD}\nsave "$s3/d/*.parquet"', 631)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_in_a_save_leaves_the_old_data(stata, bucket, monkeypatch):
    stata(f'{OLD}\nsave "$s3/d/*.parquet"\n{NEW}')
    before, upload = bucket.names(), objects.within

    def interrupted(*own):
        upload(*own)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    monkeypatch.setattr(objects, "within", interrupted)
    stata.fails('save "$s3/d/*.parquet", replace', 1)
    assert (bucket.names(), total(stata)) == (before, (10, 55))


def test_without_the_extra_the_message_names_it(stata, bucket, monkeypatch):
    monkeypatch.setenv("AWS_REGION", "another")  # so that no connection is left from before
    monkeypatch.setattr("stataish.files.store.service.find_spec", lambda _: None)
    assert ".[s3]" in stata.fails('use "$s3/a"', 199).hint
