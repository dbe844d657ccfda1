"""Fetching a file over HTTP."""

import os
import shutil
from io import BytesIO

from stataish import __version__
from stataish.errors import StataError

TIMEOUT_SECONDS = 30.0


def is_url(name: str) -> bool:
    return name.lower().startswith(("http://", "https://"))


def download(url: str) -> BytesIO:
    """The whole file, in memory, so that a broken transfer leaves nothing behind."""
    if os.environ.get("STATAISH_OFFLINE"):
        raise _failed(631, url, "STATAISH_OFFLINE is set")
    from http.client import HTTPException
    from urllib.error import HTTPError, URLError
    from urllib.parse import quote
    from urllib.request import Request, urlopen

    body = BytesIO()
    try:
        address = quote(url, safe="%/:?#[]@!$&'()*+,;=")
        request = Request(address, headers={"User-Agent": f"stataish/{__version__}"})
        with urlopen(request, timeout=TIMEOUT_SECONDS) as response:
            shutil.copyfileobj(response, body)
            promised = response.headers.get("Content-Length", "")
    except HTTPError as error:
        error.close()
        if error.code in (404, 410):
            raise StataError(601, f"file {url} not found") from None
        raise _failed(672, url, f"the server answered with status {error.code}") from None
    except URLError as error:
        raise _failed(631, url, str(error.reason)) from None
    except (OSError, HTTPException, ValueError) as error:
        raise _failed(674, url, str(error)) from None
    if promised.isdecimal() and int(promised) != body.tell():
        raise _failed(674, url, f"{body.tell():,} of {int(promised):,} bytes arrived")
    body.seek(0)
    return body


def _failed(code: int, url: str, reason: str) -> StataError:
    return StataError(code, f"file {url} could not be downloaded ({reason})")
