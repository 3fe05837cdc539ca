from lsanet.runtime.jobs import run_stage

run_stage()
