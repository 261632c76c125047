"""Many recordings in one call."""

import csv
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ._native import Error
from ._result import Result, warned

Table = dict[str, NDArray[Any]]

#: Options that the functions of this package call by another name than the command does.
_FLAGS = {"rate_hz": "fs", "segment_seconds": "segment", "start_seconds": "start", "end_seconds": "end"}
#: Text, even where it looks like a number, as MIT-BIH's record names do.
_TEXT_COLUMNS = "record", "status", "lead", "path", "cause", "reference_lead", "clearest_lead"


@dataclass(frozen=True, repr=False, eq=False)
class Cohort(Result):
    """The tables of a cohort, as columns by name: ``pandas.DataFrame(result.summary)`` shows one.

    Attributes
    ----------
    summary
        A row for each record. Its ``status`` is "done", or "failed" with a ``cause``. A number that
        does not exist is NaN.
    lead_measures
        Of "atrial", a row for each lead of each record. Of the others it is empty.
    folder
        Where each record's own results are, if they were kept.
    """

    summary: Table
    lead_measures: Table
    folder: Path | None
    notes: list[str]

    _shown = ("records", "folder")

    @property
    def records(self) -> list[str]:
        return [str(name) for name in self.summary["record"]]


def _column(name: str, cells: list[str]) -> NDArray[Any]:
    if name not in _TEXT_COLUMNS:
        try:
            return np.array([float(cell or "nan") for cell in cells])
        except ValueError:
            pass
    # The apostrophe keeps a spreadsheet from running a cell.
    return np.array([cell.removeprefix("'") for cell in cells], object)


def _table(path: Path) -> Table:
    if not path.exists():
        return {}
    with path.open(newline="", encoding="utf-8") as file:
        names, *rows = csv.reader(file)
    return {name: _column(name, [row[at] for row in rows]) for at, name in enumerate(names)}


def _flags(options: dict[str, Any]) -> Iterator[str]:
    for name, value in options.items():
        flag = "--" + _FLAGS.get(name, name).replace("_", "-")
        if value is True:
            yield flag
        elif value is not None and value is not False:
            yield f"{flag}={','.join(map(str, np.atleast_1d(value)))}"


def cohort(
    analysis: Literal["atrial", "beats", "rhythm"],
    records: str | PathLike[str] | Iterable[str | PathLike[str]],
    *,
    out: str | PathLike[str] | None = None,
    report: bool = False,
    **options: Any,
) -> Cohort:
    """Run an analysis on many recordings, in parallel, as the command does. A bad one stops no other.

    The work is done in a process of its own, which Ctrl-C ends.

    Parameters
    ----------
    records
        Files, or folders to search.
    out
        A folder to keep each record's results in. A second call then skips what is done.
    report
        Whether to write each record's ``report.html`` there.
    options
        Those of `read` and of the analysis, such as ``channels=["II", "V1"]`` or ``method="pca"``, or
        any that the command's ``--help`` lists, such as ``threads=4``.
    """
    if analysis not in ("atrial", "beats", "rhythm"):
        raise Error(f"{analysis!r} is not known: choose one of atrial, beats, rhythm")
    paths = [records] if isinstance(records, (str, PathLike)) else list(records)
    if not paths:
        raise Error("there are no records: give files or a folder")
    search = [str(Path(__file__).parents[1]), *filter(None, [os.environ.get("PYTHONPATH")])]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch if out is None else out)
        # One shard of one makes a cohort even of a single file.
        flags = _flags({"shard": "1/1", **options, "out": folder, "no_report": not report})
        done = subprocess.run(
            [sys.executable, "-m", "biotensor", analysis, *flags, "--", *(os.fspath(p) for p in paths)],
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            env=os.environ | {"PYTHONPATH": os.pathsep.join(search)},
            check=False,
        )
        lines = done.stdout.splitlines()
        notes = [line.removeprefix("Note: ") for line in lines if line.startswith("Note: ")]
        if done.returncode:
            cause = done.stderr.strip().partition("\n")[0] or f"it ended with status {done.returncode}"
            raise Error(" ".join([cause.removeprefix("biotensor: "), *notes[:3]]))
        tables = _table(folder / "summary.csv"), _table(folder / "lead-measures.csv")
    return Cohort(*tables, None if out is None else folder, **warned({"notes": notes}))
