"""Example datasets: in the data folders, else in the download cache, else on the web."""

import os
from contextlib import suppress
from dataclasses import replace
from hashlib import sha256
from pathlib import Path

from stataish.data.dataset import Dataset
from stataish.errors import StataError, did_you_mean
from stataish.files.atomic import atomic_path
from stataish.files.download import download
from stataish.files.dta.reader import read_dta, read_dta_file
from stataish.folders import cache_folder, shipped_folder

EXAMPLES_URL = "https://www.stata-press.com/data/r19/"
_EXAMPLE_HOSTS = ("stata-press.com", "www.stata-press.com")


def is_example_url(url: str) -> bool:
    return url.split("/")[2].lower() in _EXAMPLE_HOSTS


def data_folders() -> list[Path]:
    """Those of STATAISH_DATA, then the bundled samples."""
    named = os.environ.get("STATAISH_DATA", "").split(os.pathsep)
    return [*(Path(name) for name in named if name), shipped_folder("sample_data")]


def local_examples() -> list[str]:
    return sorted({path.name for folder in data_folders() for path in folder.glob("*.dta")})


def find_local_example(file_name: str) -> Path | None:
    paths = (folder / own for own in (file_name, file_name.lower()) for folder in data_folders())
    return next(filter(os.path.isfile, paths), None)


def read_example(url: str) -> Dataset:
    """Its source is the URL, wherever it was found."""
    file_name = url.rpartition("/")[2]
    if local := find_local_example(file_name):
        return replace(read_dta_file(local, str(local)), source=url)
    # Releases and sites have different files under one name.
    cached = cache_folder() / "datasets" / f"{sha256(url.encode()).hexdigest()[:24]}.dta"
    with suppress(StataError):  # absent or damaged: fetch it again
        return read_dta_file(cached, url)
    try:
        body = download(url)
    except StataError as error:
        error.hint = _where_to_put(file_name)
        raise
    data = read_dta(body, url)  # first, so that an error page is never cached
    with suppress(OSError, StataError):  # an unwritable cache only costs a download next time
        cached.parent.mkdir(parents=True, exist_ok=True)
        with atomic_path(cached, url, replace=True) as temporary:
            temporary.write_bytes(body.getbuffer())
    return data


def _where_to_put(file_name: str) -> str:
    *named, _ = data_folders()
    place = named[0] if named else "a folder, and name it in the environment variable STATAISH_DATA"
    known = (name.removesuffix(".dta") for name in local_examples())
    nearest = did_you_mean(file_name.removesuffix(".dta"), known)
    advice = f"to work offline, put {file_name} in {place}"
    return f"{advice}; or {nearest}" if nearest else advice
