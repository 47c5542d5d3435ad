# yaml-language-server: $schema=../schemas/workflow.schema.json
#
#   pgep run workflows/planner-and-investors.yaml
#   pgep run workflows/planner-and-investors.yaml --var market=amiris
#
# The plans stand side by side in runs/planner-and-investors/comparison/report.html.
format: 1
description: >
  What a planner builds without the market (dd), what one builds who knows it (cp1),
  and what its investors build; and what each plan costs in that market.

variables:
  case: germany-fitted
  market: builtin # or amiris
  years: 10

case: $case
set: {years: $years}
flags: {hourly: none}

steps:
  - name: planner
    kind: solve
    description: As exact as the warm-up of cp1, or that alone would look like a gain.
    flags: {gap: 0.00025}
    sweep:
      grid: {strategy: dd}

  - name: with-market
    kind: solve
    flags: {market: $market}
    sweep:
      grid: {strategy: [cp1, investors]}

  # The strategies' objectives are different sums. These costs are of one kind.
  - name: in-market
    kind: evaluate
    flags: {market: $market}
    from: [planner, with-market]

  - {name: comparison, kind: compare, from: in-market}
  - {name: costs, kind: paired-test, from: in-market}
