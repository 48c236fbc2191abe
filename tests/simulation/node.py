"""One process of a Dask cluster on loopback: a scheduler, or with its address, a worker.

It prints its address. Every host is given, since Dask otherwise probes a public address to find its own.
"""

import asyncio
import sys

from distributed import Scheduler, Worker

LOOPBACK = {"host": "127.0.0.1", "port": 0, "dashboard": False, "dashboard_address": "127.0.0.1:0"}
LIFETIME_S = 600


async def main(scheduler=None):
    node = Worker(scheduler, nthreads=1, **LOOPBACK) if scheduler else Scheduler(**LOOPBACK)
    async with node:
        print(node.address, flush=True)
        await asyncio.wait_for(node.finished(), LIFETIME_S)


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
