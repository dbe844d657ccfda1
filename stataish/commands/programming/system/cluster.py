"""dask: joining a cluster, which then runs replicates and holds distributed data."""

from importlib.util import find_spec

from stataish.data.dataset import Dataset
from stataish.data.formats import counted, with_commas
from stataish.errors import StataError
from stataish.render.table import BORDER, Column, Row, Table
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.connection import Connection
from stataish.runtime.option_kinds import integer, real

_MB = 10**6
_MOST_IDLE = 600.0  # seconds; Dask takes up to 300 to give up a worker that has frozen


class ConnectOptions(Options):
    local = integer("LOCal", "start # worker processes on this machine instead", 1, 1024)
    memory = integer("MEMory", "with local(), each worker's limit in MB", low=300)
    timeout = real("TIMEout", "the seconds to wait for a scheduler", low=0.1).otherwise(10.0)
    idle = real("idle", "the seconds after which a command that no worker serves fails", low=1)


@command("dask connect", syntax=Syntax(Anything("[address]", False), options=ConnectOptions))
def connect(ws: Workspace, call: Call[ConnectOptions]) -> None:
    """Join a Dask scheduler, such as tcp://host:8786, or start workers on this machine.

    Replicates then run on the workers, and use, distributed leaves Parquet files' rows there.
    A tls:// address takes its certificates from Dask's own configuration.

    Stores:
        r(connected), r(workers), r(threads), r(address)  as dask status does

    Examples:
        sysuse households
        save households.parquet
        dask connect, local(1)
        use households.parquet, distributed
        probit works kids schooling, vce(cluster village)
        dask status
        dask disconnect
    """
    options, connection = call.options, ws.state(Connection)
    if bool(call.main) == bool(options.local) or (options.memory and not options.local):
        hint = "type dask connect tcp://host:port, or dask connect, local(#) [memory(#)]"
        raise StataError(198, "invalid syntax", hint=hint)
    if connection.workers and connection.workers.is_connected:
        raise StataError(110, "already connected", hint="type dask disconnect first")
    if not find_spec("distributed"):
        hint = 'type pip install ".[dask]" in the repository'
        raise StataError(199, "this needs stataish's extra named dask", hint=hint)
    from stataish.cluster.local import start_workers
    from stataish.cluster.workers import Workers

    connection.close()
    ws.frames[0].cleanup.callback(connection.close)
    if options.local:
        connection.workers = start_workers(options.local, (options.memory or 0) * _MB)
    else:
        connection.workers = Workers(call.main.value, options.timeout)
    connection.workers.most_idle = options.idle or _MOST_IDLE
    try:
        connection.workers.check_versions()
        _report(ws, in_detail=False)
    except BaseException:
        connection.close()
        raise


@command("dask status")
def status(ws: Workspace, call: Call[Options]) -> None:
    """Show the scheduler and its workers.

    Stores:
        r(connected)  1 if there is a connection
        r(workers), r(threads), r(address)  the numbers of workers and threads, and the scheduler

    Examples:
        dask status
    """
    _report(ws, in_detail=True)


@command("dask gather")
def gather(ws: Workspace, call: Call[Options]) -> None:
    """Bring distributed data into memory, if they fit. It does nothing to data in memory.

    Make them small first, with keep, drop or sample.

    Examples:
        sysuse households
        keep if kids > 2
        dask gather
    """
    if ws.data.partitions:
        from stataish.data.distributed.gathering import gathered

        ws.data = gathered(ws.data)


@command("dask disconnect")
def disconnect(ws: Workspace, call: Call[Options]) -> None:
    """Leave the scheduler, and stop any workers that dask connect started.

    Distributed data go with it, unless they have unsaved changes: save or clear those first.

    Examples:
        dask disconnect
    """
    connection = ws.state(Connection)
    if ws.data.partitions:
        if ws.data.changed and connection.workers and connection.workers.is_connected:
            message = "no; the distributed data have changed since last saved"
            raise StataError(4, message, hint="save, gather or clear them first")
        ws.data = Dataset()
    ws.out.line("(disconnected)" if connection.workers else "(not connected)")
    connection.close()


def _report(ws: Workspace, *, in_detail: bool) -> None:
    if not (workers := ws.state(Connection).live()):
        ws.out.line("(not connected)")
        ws.r = Results.of(connected=0)
        return
    known = workers.described()
    threads = sum(own["nthreads"] for own in known.values())
    sizes = f"{counted(len(known), 'worker')}, {counted(threads, 'thread')}"
    ws.out.line(f"Connected to {workers.address}: {sizes}")
    if not known:
        ws.out.line("note: commands that need the cluster will wait until a worker joins it.")
    elif in_detail:
        rows: list[Row] = [
            [
                address,
                str(own["nthreads"]),
                *map(_megabytes, (own["metrics"]["memory"], own["memory_limit"])),
            ]
            for address, own in known.items()
        ]
        heading: list[Row] = [BORDER, ["Worker", "Threads", "Memory, MB", "Limit, MB"], BORDER]
        ws.out.emit(Table([Column(32, "<"), *[Column(12)] * 3], [*rows, BORDER], heading=heading))
    ws.r = Results.of(connected=1, workers=len(known), threads=threads, address=workers.address)


def _megabytes(count: float | None) -> str:
    return with_commas(round(count / _MB)) if count else "none"
