"""What every rule's script runs inside: its files and settings, its log, and the handling of input errors."""

import gc
import io
import shutil
import signal
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TextIO

from lsanet.config.settings import partial_settings
from lsanet.core.parallel import PROGRESS_MARK, Workers
from lsanet.core.wording import counted
from lsanet.runtime import error_relay, outdated, plan, records
from lsanet.runtime.chain import CHAIN, call


@dataclass(frozen=True)
class Job:
    input: Any
    output: Any
    wildcards: Any
    params: Any
    workers: Workers
    drafts: Path  # where it writes its results, which move to their folder when all are whole


def run_stage(name: str) -> None:
    """The whole of a rule's script: read, compute, store, write."""
    stage = CHAIN[name]
    with current_job(name) as job:
        from lsanet.runtime import store  # slow, so only once Ctrl-C is quiet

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
            call(stage.write, given | products | {"folder": job.drafts})


class _Log(io.TextIOBase):
    """Writes to the log, and shows progress on the terminal too."""

    def __init__(self, file: TextIO, terminal: TextIO) -> None:
        self._file, self._terminal = file, terminal

    def write(self, text: str) -> int:
        if text.startswith(PROGRESS_MARK):
            self._terminal.write(f"{text.rstrip()}\n")
        return self._file.write(text)


@contextmanager
def current_job(rule: str) -> Iterator[Job]:
    """The job for which Snakemake started this script. `rule` is its name in lsanet, which a module may change."""
    snakemake = sys.modules["__main__"].snakemake
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # no traceback, and no wait for compiled code
    label = f"{snakemake.rule} of {', chunk '.join(snakemake.wildcards) or 'the datasets'}"
    log, folder = Path(snakemake.log[0]), records.folder_of(snakemake.output)
    try:
        with _logged(log, f"{label} with {counted(snakemake.threads, 'thread')}"), _recorded(snakemake, rule) as drafts:
            workers = Workers(snakemake.threads, label)
            yield Job(snakemake.input, snakemake.output, snakemake.wildcards, snakemake.params, workers, drafts)
    except Exception as error:
        message = error_relay.explained(error, plan.real_path(folder))
        with suppress(OSError), log.open("a", encoding="utf-8", errors="backslashreplace") as file:
            print(message or traceback.format_exc(), file=file)
        if not message:
            raise
        sys.exit(1 if error_relay.leave_beside(log, message) else error_relay.NO_ROOM_STATUS)
    finally:
        gc.freeze()  # or the collector would walk all the imported libraries at exit


@contextmanager
def _logged(path: Path, what: str) -> Iterator[None]:
    started = time.monotonic()
    with path.open("w", buffering=1, encoding="utf-8", errors="backslashreplace") as file:
        log = _Log(file, sys.stderr)
        print(f"Started {what}.", file=file)
        with redirect_stdout(log), redirect_stderr(log):
            yield
        print(f"Finished in {time.monotonic() - started:.1f} s.", file=file)


@contextmanager
def _recorded(snakemake: Any, rule: str) -> Iterator[Path]:
    """Gives the folder for drafts. The record is written last, so only a finished job has one."""
    outputs, record = snakemake.output, records.record_of(snakemake.output)
    earlier = [*outdated.possible_results(rule), *records.read(outputs).get("results", ())]
    record.unlink(missing_ok=True)
    digests = records.given(dict(snakemake.params.items()), snakemake.input)
    drafts = record.with_suffix(".drafts")
    shutil.rmtree(drafts, ignore_errors=True)
    drafts.mkdir(parents=True)
    try:
        yield drafts
        records.write(outputs, digests, outdated.publish(drafts, records.folder_of(outputs), earlier))
    finally:
        shutil.rmtree(drafts, ignore_errors=True)
