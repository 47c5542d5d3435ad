format: 1
description: >
  Table 1 of Kaya et al. (2026): nested Benders against the sampled method, with the default
  method beside them. docs/paper.md has the results. With --var strategy=cp3 the methods are
  coupled with a market, and with --var market=amiris that market is AMIRIS.

variables:
  strategy: dd # as in the paper; it asks no market
  market: builtin
  runs: 10
  two-outcomes:
  - {name: low, probability: 0.5, fuel_price_factor: {gas: 0.6}, co2_price_factor: 0.75}
  - {name: high, probability: 0.5, fuel_price_factor: {gas: 1.4}, co2_price_factor: 1.25}
  sizes: # the case itself has three outcomes a year
  - {label: 1, years: 3, uncertainty.prices.outcomes: $two-outcomes} # 8 scenarios
  - {label: 2, years: 3} # 27
  - {label: 3, years: 4, uncertainty.prices.outcomes: $two-outcomes} # 16
  - {label: 4, years: 5, uncertainty.prices.outcomes: $two-outcomes} # 32
  - {label: 5, years: 5} # 243

case: germany
flags: {strategy: $strategy, market: $market, slopes: rents, hourly: none}

steps:
- name: solve
  kind: solve
  one_at_a_time: true # so that no run slows another
  sweep:
    list: $sizes
    grid: {method: [nbd, sampled, sddp]}
  seeds: $runs

- {name: table1, kind: table, from: solve}
