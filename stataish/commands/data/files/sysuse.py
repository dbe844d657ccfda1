"""sysuse and webuse."""

from stataish.commands.data.files.use import UseOptions, load
from stataish.errors import StataError
from stataish.files.datasets import dta_name
from stataish.files.download import is_url
from stataish.files.dta.reader import read_dta_file
from stataish.files.examples import EXAMPLES_URL, find_local_example, local_examples, read_example
from stataish.records import dataclass
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.call import check_saved, file_name
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.option_kinds import flag

_LISTING_WIDTH = 79
_BOSTON_URL = "http://fmwww.bc.edu/ec-p/data/"
_BOSTON_SHELVES = ("wooldridge", "micro", "macro")
_SYNTAX = Syntax(Anything("name"), options=UseOptions)


@dataclass
class ExampleSite:
    """Where example datasets are downloaded from."""

    url: str = EXAMPLES_URL


@command("sysuse", syntax=_SYNTAX)
def sysuse(ws: Workspace, call: Call[UseOptions]) -> None:
    """Load an example dataset.

    It is looked for in the folders of STATAISH_DATA and among the bundled samples, and then
    fetched as webuse would fetch it.

    Examples:
        sysuse households
    """
    name = dta_name(file_name(call.main))
    if path := find_local_example(name):
        check_saved(ws, call.options.clear)
        load(ws, read_dta_file(path, str(path)), call.options)
    else:
        webuse(ws, call)


class DirOptions(Options):
    all = flag("all", "include names that have an underscore")


@command("sysuse dir", syntax=Syntax(options=DirOptions))
def sysuse_dir(ws: Workspace, call: Call[DirOptions]) -> None:
    """List the example datasets that need no download.

    Stores:
        r(files)  their file names

    Examples:
        sysuse dir
    """
    names = [name for name in local_examples() if call.options.all or "_" not in name]
    ws.r = Results.of(files=" ".join(names))
    ws.out.hanging("  ", "  ".join(names), _LISTING_WIDTH)


@command("webuse", syntax=_SYNTAX)
def webuse(ws: Workspace, call: Call[UseOptions]) -> None:
    """Load an example dataset, downloading it if there is no copy on this machine.

    Copies are looked for in the folders of STATAISH_DATA, among the bundled samples and in the
    download cache.

    Examples:
        webuse households
    """
    name = dta_name(file_name(call.main))
    if is_url(name):
        raise StataError(198, "invalid file specification", hint="load a URL with use")
    check_saved(ws, call.options.clear)
    load(ws, read_example(ws.state(ExampleSite).url + name), call.options)


@command("webuse set", syntax=Syntax(Anything("[url]", required=False)))
def webuse_set(ws: Workspace, call: Call[Options]) -> None:
    """Choose the address that example datasets are downloaded from. Without one, reset it.

    Examples:
        webuse set http://localhost:8000/data
        webuse set
    """
    url = file_name(call.main) or EXAMPLES_URL
    if "://" in url and not is_url(url):
        raise StataError(198, f"invalid '{url}'", hint="the address must be http or https")
    ws.state(ExampleSite).url = (url if is_url(url) else f"http://{url}").removesuffix("/") + "/"
    webuse_query(ws, call)


@command("webuse query")
def webuse_query(ws: Workspace, call: Call[Options]) -> None:
    """Show the address that example datasets are downloaded from.

    Examples:
        webuse query
    """
    ws.out.line(f'(prefix now "{ws.state(ExampleSite).url.removesuffix("/")}")')


class BcuseOptions(UseOptions):
    nodesc = flag("NODesc", "do not describe the data")


@command("bcuse", syntax=Syntax(Anything("name"), options=BcuseOptions))
def bcuse(ws: Workspace, call: Call[BcuseOptions]) -> None:
    """Load one of the textbook datasets that Boston College keeps, and describe it.

    As for webuse, a copy on this machine is taken first.

    Examples:
        bcuse households, nodesc
    """
    name = dta_name(file_name(call.main)).lower()
    check_saved(ws, call.options.clear)
    for shelf in _BOSTON_SHELVES:
        try:
            load(ws, read_example(f"{_BOSTON_URL}{shelf}/{name}"), call.options)
            break
        except StataError as error:
            if error.code != 601 or shelf == _BOSTON_SHELVES[-1]:
                raise
    if not call.options.nodesc:
        dispatch(ws, "describe")
