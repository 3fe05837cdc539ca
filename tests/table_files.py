"""Small tables for the readers' tests."""

import numpy as np
import pandas as pd

from lsanet.config.resolve import dataset_settings
from lsanet.runtime.pipeline import product
from lsanet.tables.load import load_table


def counts(taxa=5, samples=12, seed=0):
    values = np.random.default_rng(seed).integers(0, 90, (taxa, samples))
    ids = pd.Index([f"OTU{row}" for row in range(taxa)], name="id")
    return pd.DataFrame(values, ids, [f"S{column}" for column in range(samples)])


def tsv(frame, **options):
    return frame.to_csv(sep="\t", lineterminator="\n", **options)


def metadata(samples=12, **columns):
    return tsv(pd.DataFrame(columns, pd.Index([f"S{row}" for row in range(samples)], name="sample")))


def load(table, **keys):
    return load_table(dataset_settings(table=table, **keys).inputs)


def prepare(table, **keys):
    settings = dataset_settings(table=table, **keys)
    return product("normalize.series", settings)


def as_frame(table):
    return pd.DataFrame(table.values.toarray(), table.factors["id"].tolist(), table.samples["id"].tolist())


def assert_holds(table, frame):
    found = as_frame(table)
    assert (list(found.index), list(found.columns)) == (list(frame.index), list(frame.columns))
    np.testing.assert_array_equal(found, frame.astype(float))
