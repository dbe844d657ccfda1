"""Reaching an S3 service through fsspec, and turning its faults into messages.

Each process finds its own credentials. A library's or server's words may quote them, so a message
is made from the kind of fault alone.
"""

import os
import re
from collections.abc import Callable, Coroutine, Iterator
from contextlib import contextmanager
from functools import lru_cache
from importlib.util import find_spec
from typing import Any, TypeVar

from stataish.errors import StataError

T = TypeVar("T")
SCHEME = "s3://"
_ATTEMPTS = "3"  # the libraries' own retries multiply, to minutes of silence
_SETTINGS = ("AWS_", "FSSPEC_")
_ENDPOINTS = ("AWS_ENDPOINT_URL", "AWS_ENDPOINT_URL_S3", "FSSPEC_S3_ENDPOINT_URL")
_WHERE = "from the AWS_ variables or the files in ~/.aws, on every machine"
# The first kind among a fault's causes gives the return code and the reason.
_FAULTS = (
    ("NoCredentialsError|PartialCredentialsError", 673, f"no credentials; they come {_WHERE}"),
    ("ProfileNotFound|Config.*|.*(Credential|Token|SSO).*", 673, "the AWS settings are unusable"),
    ("PermissionError", 673, f"access was denied; credentials come {_WHERE}"),
    ("ParamValidationError", 198, "that is no valid name of a bucket and a key"),
    (".*SSL.*", 631, "the store's certificate was not accepted"),
    (".*Connect.*Error|.*Timeout.*|.*Payload.*|HTTPClientError", 631, "the store did not answer"),
)


def is_stored(name: str) -> bool:
    return name[: len(SCHEME)].lower() == SCHEME


def check_address(url: str) -> None:
    bucket = url[len(SCHEME) :].partition("/")[0]
    if not re.fullmatch(r"[\w.-]+", bucket):  # it may be key:secret@bucket, so it is not repeated
        hint = f"type s3://bucket/name; credentials come {_WHERE}"
        raise StataError(198, "invalid name of a bucket", hint=hint)
    if os.environ.get("STATAISH_OFFLINE") and not any(map(os.environ.get, _ENDPOINTS)):
        hint = "STATAISH_OFFLINE is set, and AWS_ENDPOINT_URL names no store of your own"
        raise StataError(631, f"file {url} could not be opened", hint=hint)


def filesystem() -> Any:
    return _connected(tuple(own for own in os.environ.items() if own[0].startswith(_SETTINGS)))


def within(seconds: float, request: Callable[[Any], Coroutine[Any, Any, T]]) -> T:
    """Unlike fsspec's blocking calls, this abandons the request on Ctrl-C, and has a deadline."""
    import asyncio

    store = filesystem()
    pending = asyncio.run_coroutine_threadsafe(request(store), store.loop)
    try:
        return pending.result(seconds)
    finally:
        pending.cancel()


@contextmanager
def reporting(url: str, action: str = "opened") -> Iterator[None]:
    try:
        yield
    except (StataError, MemoryError):
        raise
    except Exception as error:  # the libraries' faults have no common kind
        raise _explained(error, url, action) from None


def changed(url: str) -> StataError:
    hint = "it has been replaced or removed since; use it again"
    return StataError(459, f"file {url} is not as it was when use opened it", hint=hint)


@lru_cache(1)
def _connected(_settings: object) -> Any:
    if not find_spec("s3fs"):
        hint = 'type pip install ".[s3]" in the repository, on every machine'
        raise StataError(199, "this needs stataish's extra named s3", hint=hint)
    import fsspec

    attempts = int(os.environ.get("AWS_MAX_ATTEMPTS", _ATTEMPTS))
    configured = fsspec.config.conf.get("s3", {}).get("config_kwargs", {})
    store = fsspec.filesystem(
        "s3",
        skip_instance_cache=True,
        use_listings_cache=False,  # others write too
        config_kwargs={"retries": {"total_max_attempts": attempts}, **configured},
    )
    store.retries = 2
    return store


def _explained(error: BaseException, url: str, action: str) -> StataError:
    causes = [error, *filter(None, [error.__cause__])]
    replies = (getattr(own, "response", None) for own in causes)
    said = next((str(own["Error"].get("Code")) for own in replies if isinstance(own, dict)), "")
    kinds = [kind.__name__ for own in causes for kind in type(own).__mro__]
    is_reading = action == "opened"
    if "FileExpired" in kinds:
        return changed(url)
    if said == "PreconditionFailed" or isinstance(error, FileExistsError):
        return changed(url) if is_reading else StataError(602, f"file {url} already exists")
    if is_reading and isinstance(error, FileNotFoundError):
        return StataError(601, f"file {url} not found")
    _connected.cache_clear()  # the user may now mend the files that it was set up from
    message = f"file {url} could not be {action}"
    for pattern, code, reason in _FAULTS:
        if any(re.fullmatch(pattern, kind) for kind in kinds):
            return StataError(code, message, hint=reason)
    is_plain = re.fullmatch(r"([A-Z][a-z]+)+|\d{3}", said)
    reason = f"the store answered {said}" if is_plain else f"the fault is a {kinds[0]}"
    return StataError(603 if is_reading else 693, message, hint=reason)
