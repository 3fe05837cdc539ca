"""Measure the direct network on simulated communities, beside other programs, and on public data."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from lsanet.errors import InputError
from studies.direct.real import benchmark_table, palm_table
from studies.direct.simulated import explanation_table, linked_table, peer_table, unlinked_table
from studies.downloads import data_folder
from studies.output import publish, study_parser

DOWNLOADS = Path("results", "data")
PARTS: dict[str, Callable[[argparse.Namespace], pd.DataFrame]] = {
    "unlinked": lambda o: unlinked_table(1 if o.quick else 100),
    "linked": lambda o: linked_table(1 if o.quick else 80),
    "explanations": lambda o: explanation_table(2 if o.quick else 50),
    "palms": lambda o: palm_table(data_folder(o.data, DOWNLOADS)),
    "benchmarks": lambda o: benchmark_table(data_folder(o.data, DOWNLOADS)),
    "peers": lambda o: peer_table(1 if o.quick else 3),
}

if __name__ == "__main__":
    parser = study_parser("direct", __doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    arguments = parser.parse_args()
    lacking = []  # the data or programs of one part, which the others do not need
    for part in arguments.parts:
        try:
            publish({part: PARTS[part](arguments)}, arguments, "direct-tests.md")
        except InputError as error:
            lacking.append(str(error))
    sys.exit("\n".join(lacking) or 0)
