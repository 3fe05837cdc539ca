"""Feed the readers spoilt files, and keep each that ends in anything but a table or an InputError."""

import argparse
import faulthandler
import json
import shutil
import sys
import time
import traceback
from collections import Counter
from pathlib import Path

from hypothesis import HealthCheck, Phase, given, seed, settings

from tests.fuzz.reading import datasets, read

HANG_SECONDS = 60

parser = argparse.ArgumentParser("make fuzz", description=__doc__)
parser.add_argument("--minutes", type=float, default=10, help="of CPU time")
parser.add_argument("--seed", type=int, default=int(time.time()))
parser.add_argument("--output", type=Path, default=Path("results/fuzz"), help="`last` in it holds a file that hangs")
options = parser.parse_args()
last, outcomes, faults = options.output / "last", Counter(), set()
faulthandler.enable()


@settings(
    max_examples=300, deadline=None, database=None, phases=[Phase.generate], suppress_health_check=list(HealthCheck)
)
@given(datasets())
def attempt(dataset):
    shutil.rmtree(last, ignore_errors=True)
    last.mkdir(parents=True)
    (last / "keys.json").write_text(json.dumps(dataset[1]))
    faulthandler.dump_traceback_later(HANG_SECONDS, exit=True)
    try:
        outcomes["read" if read(dataset, last) else "refused"] += 1
    except Exception as error:
        outcomes["failed"] += 1
        ours = [
            frame
            for frame in traceback.extract_tb(error.__traceback__)
            if "/lsanet/" in frame.filename or "/fuzz/" in frame.filename
        ]
        if (place := f"{Path(ours[-1].filename).stem}-{ours[-1].lineno}") not in faults:
            faults.add(place)
            shutil.copytree(last, options.output / place, dirs_exist_ok=True)
            print(f"{options.output / place}: {error!r:.200}\n    {ours[-1].line}", flush=True)


rounds = 0
while time.process_time() < 60 * options.minutes:
    seed(f"{options.seed} {rounds}")(attempt)()
    rounds += 1
print(f"Seed {options.seed}: {', '.join(f'{count:,} {outcome}' for outcome, count in outcomes.items())}.")
sys.exit(bool(faults))
