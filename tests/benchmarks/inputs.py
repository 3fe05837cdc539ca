"""Simulated inputs, written as users' files."""

import h5py
import numpy as np
import pandas as pd
from biom import Table
from scipy.sparse import csr_matrix, random_array

from studies.models import planted_network

STEPS, DELAY = 114, 3


def write_planted(path, count, steps, planted, rho=(0.3, 0.8)):
    values = planted_network(np.random.default_rng(1), count, steps, planted, rho=rho)
    pd.DataFrame(values.round(4), [f"s{row}" for row in range(count)]).to_csv(path, sep="\t", index_label="taxon")
    return str(path)


def write_sparse_biom(path, taxa, samples):
    """Two in a hundred cells hold a count, and 500 taxa are everywhere."""
    rng = np.random.default_rng(1)
    counts = random_array((taxa, samples), density=0.02, rng=rng, format="lil")
    counts[:500] = rng.random((500, samples))
    table = Table(csr_matrix(counts * 100).ceil(), [f"ASV{n}" for n in range(taxa)], [str(n) for n in range(samples)])
    with h5py.File(path, "w") as file:
        table.to_hdf5(file, "simulation")
    return str(path)
