"""Fetching a file over HTTP."""

import os
from concurrent.futures import Future, wait
from io import BytesIO
from threading import Thread

from stataish import __version__, limits
from stataish.errors import StataError

TIMEOUT_SECONDS = 30.0
_WHOLE = (200, 203)


def is_url(name: str) -> bool:
    return name.lower().startswith(("http://", "https://"))


def download(url: str) -> BytesIO:
    """The whole file, in memory, so that a broken transfer leaves nothing behind."""
    if os.environ.get("STATAISH_OFFLINE"):
        raise _failed(631, url, "STATAISH_OFFLINE is set")
    body, outcome = BytesIO(), Future[None]()

    def fetch() -> None:
        try:
            _fetch(url, body)
            outcome.set_result(None)
        except BaseException as error:
            outcome.set_exception(error)

    # A socket's timeout starts anew with every byte, so the pace is watched from outside.
    Thread(target=fetch, daemon=True).start()
    try:
        arrived = 0
        while not wait([outcome], TIMEOUT_SECONDS).done:
            if body.tell() - arrived < limits.DOWNLOAD_PACE * TIMEOUT_SECONDS:
                reason = f"timed out: less than {limits.DOWNLOAD_PACE:,} bytes a second arrived"
                raise _failed(674, url, reason)
            arrived = body.tell()
        outcome.result()
    except BaseException:
        body.close()  # which ends the thread at its next byte
        raise
    body.seek(0)
    return body


def _fetch(url: str, body: BytesIO) -> None:
    from http.client import HTTPException
    from urllib.error import HTTPError, URLError
    from urllib.parse import quote
    from urllib.request import Request, urlopen

    try:
        address = quote(url, safe="%/:?#[]@!$&'()*+,;=")
        request = Request(address, headers={"User-Agent": f"stataish/{__version__}"})
        with urlopen(request, timeout=TIMEOUT_SECONDS) as response:
            if response.status not in _WHOLE or "Content-Range" in response.headers:
                raise _failed(
                    674, url, f"the reply, of status {response.status}, is not the whole file"
                )
            promised = response.length
            while (
                body.write(response.read1(2**20))
                and max(body.tell(), promised or 0) <= limits.DOWNLOAD_BYTES
            ):
                pass
    except HTTPError as error:
        error.close()
        if error.code in (404, 410):
            raise StataError(601, f"file {url} not found") from None
        raise _failed(672, url, f"the server answered with status {error.code}") from None
    except URLError as error:
        raise _failed(631, url, str(error.reason)) from None
    except (OSError, HTTPException, ValueError) as error:
        raise _failed(674, url, str(error)) from None
    if max(body.tell(), promised or 0) > limits.DOWNLOAD_BYTES:
        raise _failed(901, url, f"it has more than {limits.DOWNLOAD_BYTES:,} bytes")
    if promised not in (None, body.tell()):
        raise _failed(674, url, f"{body.tell():,} of {promised:,} bytes arrived")


def _failed(code: int, url: str, reason: str) -> StataError:
    return StataError(code, f"file {url} could not be downloaded ({reason})")
