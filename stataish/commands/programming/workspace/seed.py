"""set seed, set rngstate and set rng."""

from stataish.errors import StataError, not_supported
from stataish.inference.random.stream import LARGEST_SEED, RandomStream
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.option_kinds import read_integer
from stataish.runtime.options import BadArgument

_FIRST_VERSION = 14  # earlier versions of Stata have another generator


@command("SEt SEed", "SEt rngstate", syntax=Syntax(Anything("# | state")))
def set_seed(ws: Workspace, call: Call[Options]) -> None:
    """Start the random numbers from a seed, or continue them from a saved c(rngstate).

    Examples:
        set seed 123
        display runiform()
    """
    if call.main.value.startswith("X"):
        ws.state(RandomStream).state = call.main.value
        return
    try:
        ws.state(RandomStream).seed(read_integer(call.main, ws, 0, LARGEST_SEED))
    except BadArgument:
        message = f"the seed must be a whole number from 0 to {LARGEST_SEED:,}"
        raise StataError(198, message) from None
    if (ws.frame.version or _FIRST_VERSION) < _FIRST_VERSION:
        ws.out.line("(the random numbers are those of version 14 and later)")


@command("SEt rngstream", syntax=Syntax(Anything("#")))
def set_rngstream(ws: Workspace, call: Call[Options]) -> None:
    """Refused: it needs the generator mt64s. Give each job a seed of its own instead.

    Examples:
        capture set rngstream 2
    """
    raise not_supported("the generator mt64s, which has streams,")


@command("SEt rng", syntax=Syntax(Anything("default | mt64")))
def set_rng(ws: Workspace, call: Call[Options]) -> None:
    """Choose the random-number generator. The only one is mt64, the default.

    Examples:
        set rng mt64
    """
    if call.main.text not in ("default", "mt64"):
        raise not_supported(f"the generator {call.main.text}")
