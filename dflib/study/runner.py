"""Share a study's unfinished replicates among local processes or the workers of a cluster."""

import itertools
import os
import threading
import time
import warnings
from collections.abc import Generator, Iterator, Mapping
from contextlib import closing, contextmanager
from functools import cache
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from dflib.study.cells import Cell
from dflib.study.designs import Array
from dflib.study.folder import Folder, StudyError
from dflib.study.replicate import run_replicates

Batch = tuple[Cell, list[int]]
Finished = Generator[tuple[Cell, list[int], np.ndarray], None, None]

CONNECT_SECONDS = 10


def run(
    folder: Folder,
    wanted: Mapping[Cell, int],
    matrix: Array | None = None,
    workers: int = -1,
    client: Any = None,
) -> None:
    """Add replicates to ``folder`` until each cell has the number ``wanted``.

    The work goes to the Dask ``client`` if there is one, and otherwise to ``workers`` local
    processes (-1 for one a core). Only this process writes, so a cluster needs no shared disk.
    """
    seed, batches = folder.settings["seed"], _unfinished(folder, wanted)
    if client is None:
        finished = _on_this_machine(batches, seed, matrix, workers)
    else:
        finished = _on_cluster(batches, seed, matrix, client)
    progress = tqdm(
        total=sum(_cost(cell) * count for cell, count in wanted.items()),
        initial=sum(_cost(cell) * folder.count_below(cell, n) for cell, n in wanted.items()),
        bar_format="{percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left",
        smoothing=0,
        mininterval=1,
    )
    with progress, warnings.catch_warnings(), closing(finished):
        warnings.filterwarnings("ignore", module="joblib")  # it lists the tasks that an error ends
        for cell, numbers, records in finished:
            folder.add(cell, numbers, records)
            progress.update(_cost(cell) * len(numbers))


@contextmanager
def connect(address: str | None) -> Iterator[Any]:
    """A client of the Dask scheduler at ``address``, or None if there is no address."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise StudyError("--scheduler needs Dask: install dflib with its extra 'cluster'") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise StudyError(f"no Dask scheduler answers at {address!r}: {error}") from None
    with client:
        yield client


def _cost(cell: Cell) -> int:
    """Very roughly, the milliseconds that a replicate takes."""
    return 5 + cell.n * min(cell.n, cell.p) * (cell.p + 5 * cell.n) // 2_000_000


def _unfinished(folder: Folder, wanted: Mapping[Cell, int]) -> Iterator[Batch]:
    """Short batches from each cell in turn, so that no cell waits for another to finish."""
    for turn in itertools.count():
        spans = {}
        for cell, count in wanted.items():
            size = min(25, 1 + 1000 // _cost(cell))
            if turn * size < count:
                spans[cell] = range(turn * size, min((turn + 1) * size, count))
        if not spans:
            return
        for cell, span in spans.items():
            if numbers := sorted(set(span) - folder.finished(cell, span)):
                yield cell, numbers


def _work(
    batch: Batch, seed: int, matrix: Array | None, parent: int | None = None
) -> tuple[Cell, list[int], np.ndarray]:
    if parent not in (None, os.getpid()):
        _end_with(parent)
    _warm_up()
    with threadpool_limits(1):  # rounding must not depend on the number of cores
        return *batch, run_replicates(*batch, seed, matrix)


@cache
def _warm_up() -> None:
    """Load the compiled kernels, so that no replicate's time includes that."""
    for p in (400, 2000):  # a very wide design is screened, by kernels of its own
        run_replicates(Cell(1, 20, p, 0.5, 0.1, 1, "constant", 0.1, "gaussian"), [0])


@cache
def _end_with(parent: int) -> None:
    """End this worker when the run does, since a run that is killed cannot end it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def _on_this_machine(
    batches: Iterator[Batch], seed: int, matrix: Array | None, workers: int
) -> Finished:
    parallel = Parallel(workers, return_as="generator_unordered", batch_size=1, max_nbytes=None)
    yield from parallel(delayed(_work)(batch, seed, matrix, os.getpid()) for batch in batches)


def _on_cluster(batches: Iterator[Batch], seed: int, matrix: Array | None, client: Any) -> Finished:
    from distributed import as_completed

    # A task, unlike scattered data, is made again if the worker that holds it dies.
    shared = None if matrix is None else client.submit(np.asarray, matrix)
    running = as_completed(loop=client.loop)
    while True:
        room = 3 * max(1, sum(client.nthreads().values())) - running.count()
        for batch in itertools.islice(batches, max(0, room)):
            running.add(client.submit(_work, batch, seed, shared))
        if running.is_empty():
            return
        yield next(running).result()
