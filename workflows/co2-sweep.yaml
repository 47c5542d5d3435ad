# yaml-language-server: $schema=../schemas/workflow.schema.json
#
#   pgep run workflows/co2-sweep.yaml
#   pgep run workflows/co2-sweep.yaml --var 'prices=[75, 125]' --executor slurm
format: 1
description: The best plan at each CO2 price, and what it costs if the case's own price comes true.

variables:
  case: germany
  prices: [25, 50, 100, 150, 200] # EUR/t, in every year

case: $case

slurm: # read only with --executor slurm; add your partition and account
  time: 1h
  memory: 4G
  cpus: 2
  max_parallel: 20

steps:
  - name: plans
    kind: solve
    sweep:
      grid:
        co2_price: $prices

  - name: at-own-price
    kind: evaluate
    from: plans
    inherit: false
