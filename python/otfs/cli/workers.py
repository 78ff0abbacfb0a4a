# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a sweep runs: local threads or a Dask cluster."""

import argparse
import contextlib
from collections.abc import Iterator
from concurrent.futures import CancelledError
from typing import Any

from .._packages import cure
from . import values
from .cluster import cluster
from .status import Failure

CONNECT_SECONDS = 10


def add_arguments(group: argparse._ArgumentGroup) -> None:
    group.add_argument("--jobs", type=values.whole_number, metavar="COUNT",
                       help="simulate this many frames at once (default: one for each core)")
    group.add_argument("--scheduler", metavar="ADDRESS",
                       help="run on this Dask cluster, whose workers have gr-otfs")


@contextlib.contextmanager
def connect(arguments: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """Yields the `jobs` and `executor` of sim.sweep."""
    address = arguments.scheduler
    if address is None:
        yield {"jobs": arguments.jobs}
        return
    if not address.strip():
        raise ValueError("--scheduler is empty; it must be an address such as tcp://HOST:8786")
    try:
        import distributed
    except ImportError:
        raise Failure(f"--scheduler needs Dask; {cure('distributed')}") from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except OSError as error:
        raise Failure(f"no Dask scheduler answers at {address!r}: {error}") from None
    with client, cluster(client, address) as pool:
        try:
            pool.check_versions()
            yield {"jobs": pool.threads if arguments.jobs is None else arguments.jobs,
                   "executor": pool}
        except ImportError as error:  # from a worker that joined later
            raise Failure(str(error)) from None
        except (CancelledError, distributed.KilledWorker,
                distributed.comm.CommClosedError) as error:
            raise Failure(f"the cluster gave up ({type(error).__name__}: {error}); its scheduler "
                          "must stay up") from None
