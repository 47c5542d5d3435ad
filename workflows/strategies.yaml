# yaml-language-server: $schema=../schemas/workflow.schema.json
#
#   pgep run workflows/strategies.yaml
#   pgep run workflows/strategies.yaml --var market=amiris --var case=my-case
format: 1
description: The four strategies on one case, and what each plan costs in the market.

variables:
  case: germany
  market: builtin

case: $case
flags: {market: $market} # strategy dd plans without it

steps:
  - name: plans
    kind: solve
    one_at_a_time: true # so that the seconds in summary.csv compare
    sweep:
      grid:
        strategy: [dd, cp1, cp2, cp3]

  # The strategies' objectives are different sums. These costs are of one kind.
  - name: in-market
    kind: evaluate
    from: plans

  - name: comparison
    kind: compare
    from: in-market
