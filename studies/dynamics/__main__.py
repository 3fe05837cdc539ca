"""Measure the dynamics on benchmarks, on simulated communities and on real series, and with parts left out."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from lsanet.errors import InputError
from studies.downloads import data_folder
from studies.dynamics import cohorts, nulls
from studies.dynamics.ablations import ablation_table
from studies.dynamics.benchmarks import benchmark_tables, culture_table, sham_table
from studies.dynamics.costs import SIZES, cost_table
from studies.dynamics.paces import pace_table
from studies.dynamics.simulated import simulation_tables
from studies.output import publish, study_parser

DOWNLOADS = Path("results", "data")
PARTS: dict[str, Callable[[argparse.Namespace], dict[str, pd.DataFrame]]] = {
    "benchmarks": lambda o: benchmark_tables(data_folder(o.data, DOWNLOADS), 1 if o.quick else 5),
    "simulations": lambda o: simulation_tables(1 if o.quick else 2),
    "cultures": lambda o: {"cultures": culture_table(data_folder(o.data, DOWNLOADS))},
    "noise": lambda o: {"noise": nulls.noise_table(1, (4,)) if o.quick else nulls.noise_table(1)},
    "unlinked": lambda o: {"unlinked": cohorts.unlinked_table(*(1, (30,)) if o.quick else (3, (100, 300, 1000)))},
    "linked": lambda o: {"linked": cohorts.linked_table(*(1, (30,)) if o.quick else (3, (100, 150, 200, 300, 1000)))},
    "nulls": lambda o: {"nulls": nulls.real_null_table(data_folder(o.data, DOWNLOADS), 1 if o.quick else 5)},
    "seeds": lambda o: {"seeds": nulls.seed_table(data_folder(o.data, DOWNLOADS))},
    "tops": lambda o: {"tops": nulls.top_table(data_folder(o.data, DOWNLOADS))},
    "shams": lambda o: {"shams": sham_table(data_folder(o.data, DOWNLOADS), 1 if o.quick else 4)},
    "ablations": lambda o: {"ablations": ablation_table(data_folder(o.data, DOWNLOADS), 1 if o.quick else 2)},
    "paces": lambda o: {"paces": pace_table(data_folder(o.data, DOWNLOADS), 1 if o.quick else 3)},
    "costs": lambda o: {"costs": cost_table(SIZES[:1] if o.quick else SIZES)},
}

if __name__ == "__main__":
    parser = study_parser("dynamics", __doc__, PARTS)
    arguments = parser.parse_args()
    try:
        for part in arguments.parts:
            publish(PARTS[part](arguments), arguments, "evidence/dynamics.md")
    except InputError as error:
        sys.exit(str(error))
