from pathlib import Path

from lsanet.comparison.networks import core_edge_table, overlap_table, shared_edge_table
from lsanet.network.formats.tsv import write_tsv
from lsanet.runtime import store
from lsanet.runtime.jobs import current_job

with current_job() as job:
    networks, groups = {network.name: network for network in map(store.load, job.input)}, job.params.groups
    write_tsv(overlap_table(networks, groups), Path(job.output.overlap))
    write_tsv(shared_edge_table(networks, groups), Path(job.output.shared))
    write_tsv(core_edge_table(networks, groups), Path(job.output.core))
