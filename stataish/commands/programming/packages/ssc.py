"""ssc: net, for the archive where most community packages are kept."""

import os

from stataish.commands.programming.packages.net import CopyOptions, describe, install, site_at
from stataish.data.names import is_name
from stataish.files.sites import Site
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.addons import PACKAGE_OF
from stataish.runtime.programs import is_defined, yields_to_files
from stataish.runtime.registry import full_word, is_built_in

_ARCHIVE = "https://fmwww.bc.edu/repec/bocode"


@command("ssc INSTall", syntax=Syntax(Anything("package"), options=CopyOptions))
def ssc_install(ws: Workspace, call: Call[CopyOptions]) -> None:
    """Install a package from the SSC archive. What is built in needs no network.

    Without a network it says so, and the do-file goes on.

    Examples:
        ssc install estout, replace
    """
    name, options = call.main.value.lower(), call.options
    is_ours = is_name(name) and is_built_in(name) and full_word(name) == name
    if is_ours and not yields_to_files(ws, name):
        more = "; for the package itself, first type set addons installed" * (name in PACKAGE_OF)
        ws.out.line(f"({name} is built in; nothing to install{more})")
    elif is_defined(ws, name) and not options.given():
        ws.out.line(f"({name} is already on the adopath; nothing to install)")
    else:
        install(ws, _site(ws, name), name, options)
        if is_ours and not is_defined(ws, name):
            ws.out.line(f"({name} is built in, and stataish's own will run)")


@command("ssc Describe", syntax=Syntax(Anything("package")))
def ssc_describe(ws: Workspace, call: Call[Options]) -> None:
    """Show the description and files of a package at the SSC archive.

    Examples:
        ssc describe winsor2
    """
    name = call.main.value.lower()
    describe(ws, _site(ws, name), name)


def _site(ws: Workspace, name: str) -> Site:
    return site_at(ws, os.environ.get("STATAISH_SSC") or _ARCHIVE).below(name[:1])
