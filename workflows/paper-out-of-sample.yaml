format: 1
description: >
  Figure 4 of Kaya et al. (2026): the plans of the four strategies on the same scenarios, in central
  operation and in a market, with paired tests. Then the same on prices and weather that no plan
  was made for. docs/paper.md has the results.

variables:
  market: builtin # or amiris
  method: sampled # or sddp, the default method
  cold-start: false # true asks the market from the first iteration, as the paper does
  scenarios: 250
  years: 10
  futures:
  - label: known # the outcomes that the plans were made for
  - label: other-prices
    uncertainty:
    - name: prices
      outcomes:
      - {name: slump, probability: 0.5, fuel_price_factor: {gas: 0.4}, co2_price_factor: 0.5}
      - {name: gas-crisis, probability: 0.5, fuel_price_factor: {gas: 3}}
  - label: other-weather # the plans know only that of 2019; prices are at their mean
    uncertainty:
    - name: weather
      outcomes:
      - {name: weather2017, probability: 0.333333333333, series: ../germany-weather/weather-2017.csv.gz}
      - {name: weather2018, probability: 0.333333333333, series: ../germany-weather/weather-2018.csv.gz}
      - {name: weather2020, probability: 0.333333333334, series: ../germany-weather/weather-2020.csv.gz}

case: germany
set: {years: $years}
flags: {hourly: none}

steps:
- name: plans
  kind: solve
  flags: {market: $market, method: $method, slopes: rents, cold-start: $cold-start}
  sweep:
    list:
    - {strategy: dd} # the baseline of the tests
    - {strategy: cp1}
    - {strategy: cp2}
    - {strategy: cp3}
    # A control. The warm-up of a coupled solve is this exact, so what this plan
    # gains over the baseline is not owed to the market.
    - {strategy: dd, method: sddp, gap: 0.00025}

- name: sampled
  kind: evaluate
  from: plans
  flags: {scenarios: $scenarios}
  sweep: &everywhere
    list: $futures
    grid: {market: [central, $market]}

- name: exact
  kind: evaluate
  description: The expectation over all scenarios. AMIRIS has run its years for the step above.
  from: plans
  sweep: *everywhere

- {name: tests, kind: paired-test, from: [sampled, exact]}
- {name: figure4, kind: compare, from: sampled, where: {label: known}}
