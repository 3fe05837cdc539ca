"""Measure the dynamics on benchmarks, on simulated communities and on real series, and with parts left out."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from lsanet.errors import InputError
from studies.downloads import data_folder
from studies.dynamics.ablations import ablation_table
from studies.dynamics.benchmarks import benchmark_tables, sham_table
from studies.dynamics.costs import cost_table
from studies.dynamics.simulated import simulation_tables
from studies.output import publish, study_parser

DOWNLOADS = Path("results", "data")
PARTS: dict[str, Callable[[argparse.Namespace], dict[str, pd.DataFrame]]] = {
    "benchmarks": lambda o: benchmark_tables(data_folder(o.data, DOWNLOADS), 1 if o.quick else 5),
    "simulations": lambda o: simulation_tables(1 if o.quick else 2),
    "shams": lambda o: {"shams": sham_table(data_folder(o.data, DOWNLOADS), 1 if o.quick else 4)},
    "ablations": lambda o: {"ablations": ablation_table(data_folder(o.data, DOWNLOADS), 1 if o.quick else 2)},
    "costs": lambda o: {"costs": cost_table([(40, 150), (40, 1500), (100, 150)][: 1 if o.quick else 3], o.cores)},
}

if __name__ == "__main__":
    parser = study_parser("dynamics", __doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    arguments = parser.parse_args()
    try:
        for part in arguments.parts:
            publish(PARTS[part](arguments), arguments, "dynamics.md")
    except InputError as error:
        sys.exit(str(error))
