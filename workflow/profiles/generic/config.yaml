# For PBS, SGE or LSF. Copy this folder and keep one pair of commands, or pass your own
# with --cluster-generic-submit-cmd. `runtime` is in minutes.
executor: cluster-generic
jobs: 100
max-threads: 2 # fits any node, and makes a chunk a job of about five minutes
retries: 2 # each with twice the memory and time
latency-wait: 60
rerun-incomplete: true
scheduler: greedy
cluster-generic-status-cmd: lsanet_status.py # in this folder; it tells the three schedulers apart

# PBS Pro and OpenPBS
cluster-generic-submit-cmd: qsub -V -j oe -l select=1:ncpus={threads}:mem={resources.mem_mb}mb -l walltime=$(({resources.runtime} * 60))
cluster-generic-cancel-cmd: qdel

# SGE, where memory is for each slot
# cluster-generic-submit-cmd: qsub -terse -V -cwd -j y -pe smp {threads} -l h_vmem=$(({resources.mem_mb} / {threads}))M,h_rt=$(({resources.runtime} * 60))
# cluster-generic-cancel-cmd: qdel

# LSF, whose reply is cut down to the job's number for bkill
# cluster-generic-submit-cmd: submit() ( said=$(bsub -n {threads} -R 'span[hosts=1]' -M {resources.mem_mb}MB -W {resources.runtime} "$1") && echo "$said" | sed -n 's/^Job <\([0-9]*\)>.*/\1/p' ); submit
# cluster-generic-cancel-cmd: bkill
