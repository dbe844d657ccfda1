"""Dask's worker command, ending with the process that holds the other end of its input.

python -m stataish.cluster.tethered FOLDER ARGUMENTS
"""

import os
import shutil
import signal
import sys
from threading import Thread


def _end_with_parent(folder: str) -> None:
    os.read(0, 1)
    shutil.rmtree(folder, ignore_errors=True)
    if hasattr(os, "killpg") and os.getpgrp() == os.getpid():  # it leads a session of its own
        os.killpg(0, signal.SIGKILL)
    os._exit(1)


if __name__ == "__main__":
    from distributed.cli.dask_worker import main

    Thread(target=_end_with_parent, args=[sys.argv[1]], daemon=True).start()
    main(sys.argv[2:])
