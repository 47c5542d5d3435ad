# yaml-language-server: $schema=../schemas/workflow.schema.json
#
# Start `pgep worker` on each machine that has AMIRIS, and name them here:
#
#   pgep run workflows/remote.yaml --var 'workers=[http://127.0.0.1:9001, http://127.0.0.1:9002]'
format: 1
description: Plan here while other machines run AMIRIS, and set that plan beside the central one.

variables:
  case: germany
  workers: [http://127.0.0.1:9001, http://127.0.0.1:9002] # the near ends of two SSH tunnels

case: $case
flags: {market: amiris, workers: $workers}

steps:
  - name: plans
    kind: solve
    sweep:
      grid:
        strategy: [dd, cp3]

  - name: in-amiris
    kind: evaluate
    from: plans
