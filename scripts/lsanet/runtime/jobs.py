"""What every rule's script runs inside: its files and settings, its log, and the handling of input errors."""

import gc
import io
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TextIO

from lsanet.config.settings import partial_settings
from lsanet.core.parallel import PROGRESS_MARK, Workers
from lsanet.core.wording import counted
from lsanet.errors import InputError
from lsanet.runtime import error_relay, store
from lsanet.runtime.chain import CHAIN, call


@dataclass(frozen=True)
class Job:
    input: Any
    output: Any
    wildcards: Any
    params: Any
    workers: Workers


def run_stage(name: str) -> None:
    """The whole of a rule's script: read, compute, store, write."""
    stage = CHAIN[name]
    with current_job() as job:
        given: dict[str, Any] = {"workers": job.workers}
        for need in stage.needs:
            given[need] = map(store.load, job.input[need]) if need in stage.gathers else store.load(job.input[need])
        if chunk := job.wildcards.get("chunk"):
            number, count = map(int, chunk.split("-of-"))
            given["chunk"] = (number - 1, count)
        products = call(stage.compute, given, partial_settings(job.params.settings)) if stage.compute else {}
        for product in stage.stores:
            store.save(job.output[product], products[product])
        if stage.write:
            folder = Path(job.output[next(iter(stage.results))]).parent
            call(stage.write, given | products | {"folder": folder})


class _Log(io.TextIOBase):
    """Writes to the log, and shows progress on the terminal too."""

    def __init__(self, file: TextIO, terminal: TextIO) -> None:
        self._file, self._terminal = file, terminal

    def write(self, text: str) -> int:
        if text.startswith(PROGRESS_MARK):
            self._terminal.write(f"{text.rstrip()}\n")
        return self._file.write(text)


@contextmanager
def current_job() -> Iterator[Job]:
    """The job for which Snakemake started this script."""
    snakemake = sys.modules["__main__"].snakemake
    gc.freeze()  # or the collector would walk all the imported libraries, again and again and at exit
    label = f"{snakemake.rule} of {', chunk '.join(snakemake.wildcards) or 'the datasets'}"
    workers = Workers(snakemake.threads, label)
    path, started = Path(snakemake.log[0]), time.monotonic()
    with path.open("w", buffering=1, encoding="utf-8", errors="backslashreplace") as file:
        log = _Log(file, sys.stderr)
        print(f"Started {label} with {counted(snakemake.threads, 'thread')}.", file=file)
        try:
            with redirect_stdout(log), redirect_stderr(log):
                yield Job(snakemake.input, snakemake.output, snakemake.wildcards, snakemake.params, workers)
        except InputError as error:
            print(error_relay.worded(error), file=file)
            error_relay.leave_beside(path, error)
            sys.exit(1)
        except Exception:
            traceback.print_exc(file=file)
            raise
        print(f"Finished in {time.monotonic() - started:.1f} s.", file=file)
