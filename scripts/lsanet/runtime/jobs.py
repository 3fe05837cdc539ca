"""Run one job of a rule: read its files and settings, call its stage, keep its log, and relay its errors."""

import gc
import io
import os
import shutil
import signal
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, TextIO

from lsanet.config.inputs import FILE_KEYS, Inputs, as_list
from lsanet.config.settings import partial_settings
from lsanet.core.analysis import Outcome
from lsanet.core.parallel import PROGRESS_MARK, Workers
from lsanet.core.wording import counted, listed
from lsanet.errors import InputError
from lsanet.runtime import error_relay, folders, plan, records
from lsanet.runtime.chain import COMPARISONS, RULES, WRITTEN_EARLY, call

TRIGGER = "changed"  # the input by which a stale record reruns a job; see workflow/rules/reruns.smk


def run_stage() -> None:
    """Run the job for which Snakemake started this script, and turn a fault that the user can mend into one line."""
    job = sys.modules["__main__"].snakemake
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # no traceback, and no wait for compiled code
    label, log = f"{job.rule} of {', chunk '.join(job.wildcards) or 'the datasets'}", Path(job.log[0])
    record = records.Record.of(job.params.stage, job.output, job.wildcards.get("chunk", ""))
    drafts = record.path.with_suffix(".drafts")  # the results move to their folder when all are whole
    try:
        with _logged(log, f"{label} with {counted(job.threads, 'thread')}"):
            error_relay.take_back(log)
            if record.rule != WRITTEN_EARLY.name:
                folders.withdraw(record)
            drafts.mkdir(parents=True, exist_ok=True)
            noted = _work(job, record, drafts, Workers(job.threads, label))
            folders.publish(drafts, record, dict(job.output.items()))
            record.write({**job.params.digests, **noted})
    except Exception as error:
        message = error_relay.explained(error, plan.real_path(record.folder))
        with suppress(OSError), log.open("a", encoding="utf-8", errors="backslashreplace") as file:
            print(message or traceback.format_exc(), file=file)
        if not message:
            raise
        is_left = error_relay.leave_beside(log, message, isinstance(error, InputError))
        sys.exit(message if error_relay.RELAYED not in os.environ else 1 if is_left else error_relay.NO_ROOM_STATUS)
    finally:
        shutil.rmtree(drafts, ignore_errors=True)
        gc.freeze()  # or the collector would walk all the imported libraries at exit


def _work(job: Any, record: records.Record, drafts: Path, workers: Workers) -> dict[str, Any]:
    """Read, compute, store and write. Returns what the job's record must note beside its digests."""
    from lsanet.runtime import store  # slow, so only once Ctrl-C is quiet

    stage, noted = RULES[record.rule], {}
    given: dict[str, Any] = {"workers": workers, "folder": drafts, **dict(job.params.items())}
    settings = partial_settings(given.pop("settings", {}))
    for need in stage.needs:
        values = map(store.Parts if need == "networks" else store.load, as_list(job.input.get(stage.key(need), [])))
        given[need] = values if need in stage.gathers else next(values, None)
    if record.chunk:
        number, count = map(int, record.chunk.split("-of-"))
        given["chunk"] = (number - 1, count)
    if stage.name == "load":
        instead = _instead_of(settings.inputs, job.input)
        noted = records.read_from(settings.inputs, instead)
        given["inputs"] = settings.inputs.reading(instead)
    if stage.name in COMPARISONS:
        noted = {"datasets": job.params.names}
    if stage.analysis and stage.results:
        outcome = given[f"{stage.analysis}_outcome"] or Outcome(f"The config does not ask for {stage.analysis}.")
        if outcome.skipped:
            raise InputError(f"{job.output[0]} cannot be made. {outcome.skipped}")

    products = given | (call(stage.compute, given, settings) if stage.compute else {})
    if stage.check:
        call(stage.check, products, partial_settings(job.params.all_settings))
    for name in stage.stores:
        store.save(job.output[stage.key(name)], products[name])
    if stage.write:
        call(stage.write, products)
    if stage.name == "network":
        _settle_analyses(record, products)
    return noted


def _settle_analyses(record: records.Record, products: dict[str, Any]) -> None:
    """Drop the files of each analysis that no longer runs, make way for the others', and write those due early."""
    ran = plan.analyses_in(products["summary"])
    for stage in (stage for stage in RULES.values() if stage.analysis):
        (folders.clear_the_way if stage.analysis in ran else folders.discard)(record.folder, stage.name)
    if WRITTEN_EARLY.write and WRITTEN_EARLY.analysis in ran:
        call(WRITTEN_EARLY.write, products)
        folders.publish(products["folder"], replace(record, rule=WRITTEN_EARLY.name), {})


def _instead_of(inputs: Inputs, given: Any) -> dict[str, Any]:
    """The inputs of `load` that are not the config's files, as with `use rule ... with`, a prefix or a storage."""
    own = plan.input_files(inputs)
    named = {key: [*map(str, as_list(files))] for key, files in given.items() if key in (*FILE_KEYS, TRIGGER)}
    if unnamed := [str(file) for file in given if not any(file in files for files in named.values())]:
        if "table" in named or len(unnamed) not in (len(inputs.tables), len(inputs.files)):
            raise InputError(
                f"The rule load cannot tell what to read from {listed(unnamed)}. "
                f"Name each input as its key in the config: {listed(FILE_KEYS, 'or')}."
            )
        for key, files in own.items():  # in the order of the keys
            if unnamed:
                named[key], unnamed = unnamed[: len(files)], unnamed[len(files) :]
    return {
        key: files if len(files) > 1 else files[0]
        for key, files in named.items()
        if key != TRIGGER and files != [plan.literal_path(file) for file in own.get(key, ())]
    }


class _Log(io.TextIOBase):
    """Writes to the log, and shows progress on the terminal too."""

    def __init__(self, file: TextIO, terminal: TextIO) -> None:
        self._file, self._terminal = file, terminal

    def write(self, text: str) -> int:
        if text.startswith(PROGRESS_MARK):
            self._terminal.write(f"{text.rstrip()}\n")
        return self._file.write(text)


@contextmanager
def _logged(path: Path, what: str) -> Iterator[None]:
    started, used = time.monotonic(), time.process_time()
    with path.open("w", buffering=1, encoding="utf-8", errors="backslashreplace") as file:
        log = _Log(file, sys.stderr)
        print(f"Started {what}.", file=file)
        with redirect_stdout(log), redirect_stderr(log):
            yield
        print(f"Finished in {time.monotonic() - started:.1f} s. CPU: {time.process_time() - used:.2f} s.", file=file)
