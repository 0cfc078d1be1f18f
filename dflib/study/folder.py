"""The output folder of a study, which any interruption leaves ready to resume.

Format 5 holds:

``settings.json``
    ``format``, ``seed``, and ``matrix``: null, or the SHA-256 of the user's matrix.
``replicates.sqlite``
    One table, ``replicates(cell, number, record)``: a cell's key, a replicate's number from 0,
    and the bytes of its record (:data:`dflib.study.replicate.RECORDS`).
``study*.csv``
    Summaries of all the replicates, written again at the end of each run.
``lock``
    Held by the run that is using the folder. The system frees it however that run ends.

The format's number changes whenever the layout does, or the value of a replicate. Formats 1 to 4
have the same layout, but tuned ``relaxed`` by other rules. They can be read, but not added to.
"""

import hashlib
import json
import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from dflib.study.cells import Cell
from dflib.study.designs import Array
from dflib.study.replicate import RECORDS

FORMAT = 6
SETTINGS, DATABASE, LOCK, PARTIAL = "settings.json", "replicates.sqlite", "lock", "partial.tmp"
CHUNK = 1000  # records held in memory at once


class StudyError(Exception):
    """A study cannot start or go on. The message is one line that says why."""


class Folder:
    """The replicates in an output folder. Use :func:`claim` to add to them.

    Examples
    --------
    >>> import tempfile
    >>> from dflib.study.cells import paper_cells
    >>> from dflib.study.replicate import run_replicates
    >>> cell = paper_cells()[0]
    >>> with tempfile.TemporaryDirectory() as path:
    ...     with claim(path, seed=0) as folder:
    ...         folder.add(cell, [0, 1], run_replicates(cell, [0, 1]))
    ...     [len(records) for records in Folder(path).records(cell)]
    [2]
    """

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self.settings = _read_settings(self.path)

    def counts(self) -> dict[str, int]:
        """The number of finished replicates, by cell key."""
        return dict(self._select("SELECT cell, COUNT(*) FROM replicates GROUP BY cell"))

    def finished(self, cell: Cell, numbers: range) -> set[int]:
        """Those of ``numbers`` that ``cell`` already has."""
        query = "SELECT number FROM replicates WHERE cell = ? AND number >= ? AND number < ?"
        return {number for (number,) in self._select(query, cell.key, numbers.start, numbers.stop)}

    def count_below(self, cell: Cell, stop: int) -> int:
        """How many of the first ``stop`` replicates ``cell`` already has."""
        query = "SELECT COUNT(*) FROM replicates WHERE cell = ? AND number < ?"
        return self._select(query, cell.key, stop)[0][0]

    def records(self, cell: Cell) -> Iterator[np.ndarray]:
        """The records of ``cell`` in order of their numbers, in arrays of bounded length."""
        query = (
            "SELECT number, record FROM replicates WHERE cell = ? AND number > ? "
            "ORDER BY number LIMIT ?"
        )
        last = -1
        while rows := self._select(query, cell.key, last, CHUNK):
            last = rows[-1][0]
            yield np.frombuffer(b"".join(record for _, record in rows), RECORDS[cell.study])

    def add(self, cell: Cell, numbers: Iterable[int], records: np.ndarray) -> None:
        """Save all of these replicates or, if that fails, none."""
        rows = [(cell.key, i, record.tobytes()) for i, record in zip(numbers, records, strict=True)]
        with closing(self._connect()) as database, database:
            database.executemany("INSERT INTO replicates VALUES (?, ?, ?)", rows)

    def _select(self, query: str, *values: object) -> list[Any]:
        with closing(self._connect()) as database:
            return database.execute(query, values).fetchall()

    def _connect(self) -> sqlite3.Connection:
        # The long timeout lets someone read the folder while a run is adding to it.
        return sqlite3.connect(self.path / DATABASE, timeout=600)


@contextmanager
def claim(path: str | Path, seed: int, matrix: Array | None = None) -> Iterator[Folder]:
    """Create or reopen an output folder, and keep other runs out of it.

    Raises :class:`StudyError`, and changes nothing, if the folder is in use, has other settings,
    or holds something that is not a study.
    """
    path = Path(path)
    settings = {"format": FORMAT, "seed": seed, "matrix": _fingerprint(matrix)}
    _refuse_if_foreign(path, settings)  # before the lock file is put there
    path.mkdir(parents=True, exist_ok=True)
    try:
        held = FileLock(path / LOCK).acquire(blocking=False)
    except Timeout:
        raise StudyError(f"another run is using {path}") from None
    with held:
        _refuse_if_foreign(path, settings)  # another run may have got there first
        if not (path / SETTINGS).exists():
            write_atomically(path / SETTINGS, json.dumps(settings, indent=2) + "\n")
        folder = Folder(path)
        folder._select(
            "CREATE TABLE IF NOT EXISTS replicates "
            "(cell TEXT, number INTEGER, record BLOB, PRIMARY KEY (cell, number))"
        )
        yield folder


def write_atomically(file: Path, text: str) -> None:
    """Replace ``file`` with ``text`` in one step, or leave it as it was."""
    partial = file.with_name(PARTIAL)
    try:
        with partial.open("w", encoding="utf-8", newline="") as stream:
            stream.write(text)
            stream.flush()
            os.fsync(stream.fileno())
        partial.replace(file)
    finally:
        partial.unlink(missing_ok=True)


def _refuse_if_foreign(path: Path, settings: dict[str, Any]) -> None:
    if (path / SETTINGS).exists():
        found = _read_settings(path)
        for name, value in settings.items():
            if found.get(name) != value:
                was, now = (str(v).lower()[:12] for v in (found.get(name), value))
                raise StudyError(f"{path} was run with {name} {was}, not {now}; use another folder")
    elif path.exists() and (
        not path.is_dir() or any(file.name not in (LOCK, PARTIAL) for file in path.iterdir())
    ):
        raise StudyError(f"{path} is neither an empty folder nor a study's; use another folder")


def _read_settings(path: Path) -> dict[str, Any]:
    try:
        settings = json.loads((path / SETTINGS).read_text(encoding="utf-8"))
        version = settings["format"]
    except (OSError, ValueError, KeyError, TypeError):
        raise StudyError(f"{path / SETTINGS} is missing or is not a study's settings") from None
    if version not in range(1, FORMAT + 1):
        raise StudyError(f"{path} has format {version}, and this dflib reads 1 to {FORMAT}")
    return settings


def _fingerprint(matrix: Array | None) -> str | None:
    if matrix is None:
        return None
    values = np.ascontiguousarray(matrix, dtype="<f8")
    return hashlib.sha256(str(values.shape).encode() + values.tobytes()).hexdigest()
