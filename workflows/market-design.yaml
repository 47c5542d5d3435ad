# yaml-language-server: $schema=../schemas/workflow.schema.json
#
#   pgep run workflows/market-design.yaml
#   pgep run workflows/market-design.yaml --var market=amiris --var 'caps=[500, 4000]'
#   pgep run workflows/market-design.yaml --var case=my-case \
#     --var 'payments=[{technologies.peaker.capacity_payment: 0}, {technologies.peaker.capacity_payment: 30000}]'
#
# The table and the charts are in runs/market-design/plans/report/report.html.
format: 1
description: What investors build under each price cap and capacity payment, and what that costs the system and consumers.

variables:
  case: germany-market
  market: builtin
  gap: 0.001 # the regret that is accepted, as a share of the cost
  caps: [300, 1000, 4000] # EUR/MWh
  payments: # EUR/MW a year, to new gas plants
    - {label: payment=0, technologies.gas_ccgt.capacity_payment: 0, technologies.gas_ocgt.capacity_payment: 0}
    - {label: payment=20000, technologies.gas_ccgt.capacity_payment: 20000, technologies.gas_ocgt.capacity_payment: 20000}
    - {label: payment=40000, technologies.gas_ccgt.capacity_payment: 40000, technologies.gas_ocgt.capacity_payment: 40000}

case: $case

steps:
  - name: plans
    kind: solve
    flags: {strategy: investors, market: $market, gap: $gap, hourly: none}
    sweep:
      list: $payments
      grid:
        market.price_cap: $caps
