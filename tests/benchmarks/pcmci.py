"""Print the CPU seconds that PCMCI+ takes on a table, and its links. For a Python that has tigramite, and no lsanet."""

import json
import sys
import time
from importlib.metadata import version

import numpy as np
from tigramite.data_processing import DataFrame
from tigramite.independence_tests.parcorr import ParCorr
from tigramite.pcmci import PCMCI

values = np.genfromtxt(sys.argv[1], delimiter="\t", skip_header=1)[:, 1:]
started = time.process_time()
graph = PCMCI(DataFrame(values.T), ParCorr()).run_pcmciplus(tau_max=int(sys.argv[2]), pc_alpha=0.001)["graph"]
seconds, linked = time.process_time() - started, (graph != "").any(axis=2)
links = np.argwhere(np.triu(linked | linked.T, 1)).tolist()
print(json.dumps({"version": version("tigramite"), "seconds": seconds, "links": links}))
