# What Hydra's launchers are given. Each of their jobs is a worker, and the runs reach it through the runs folder.
defaults:
  - _self_
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

worker: 0
hydra:
  output_subdir: null
  job: {name: slopeexp, chdir: false}
  sweep:
    dir: ${oc.env:SLOPEEXP_RUNS_DIR}/launcher
