# A small case with made-up figures, to be replaced by your own. Units: MW, MWh, EUR.
# `pgep validate .` shows how it is understood; docs/cases.md lists every key.
format: 1
name: example
first_year: 2030
years: 5
discount_rate: 0.05
value_of_lost_load: 3000 # EUR/MWh of demand that is not served

# Hours or quarter hours, as CSV, .xlsx or .parquet (docs/tables.md). These two weeks are scaled up to a year.
series: series.csv
demand:
  series: load
  # A yearly value is a number, a list with an entry a year, or a map, linear between its years.
  scale: {2030: 1, 2034: 1.15}

co2_price: {2030: 90, 2034: 130} # EUR/t
fuels: # per MWh of heat
  coal: {price: 10, co2_t_per_mwh: 0.34}
  gas: {price: 28, co2_t_per_mwh: 0.2}

# Defaults for the nodes; a node's own cell wins.
technologies:
  coal:
    fuel: coal
    efficiency: 0.4
    variable_cost: 4 # EUR/MWh besides fuel and CO2
    availability: 0.9
    fixed_cost: 55000 # EUR/MW a year, saved by retiring
    unit_mw: 200 # capacity comes and goes in whole units
  gas:
    fuel: gas
    efficiency: 0.56
    variable_cost: 4
    availability: 0.9
    fixed_cost: 25000
    unit_mw: 100
    build_cost: 850000 # EUR/MW, not per kW
    lifetime_years: 25
    lead_years: 1 # none can be built in the first year
  wind:
    availability: wind # a column of the series
    fixed_cost: 30000
    build_cost: {2030: 1400000, 2034: 1300000}
    lifetime_years: 25
  solar:
    availability: solar
    fixed_cost: 11000
    build_cost: {2030: 600000, 2034: 500000}
    lifetime_years: 25
  battery:
    storage_hours: 4 # MWh per MW; this key makes it a store
    charge_efficiency: 0.95
    discharge_efficiency: 0.95
    build_cost: 650000
    lifetime_years: 15

# What exists (existing_mw) and what may be built (max_build_mw).
nodes: nodes.csv

limits:
  max_build_mw_per_year: 600
  max_retire_share_per_year: 0.5
  # co2_cap_t: {2030: 3e6, 2034: 1e6}

# Each year draws one outcome; the plan must suit them all.
uncertainty:
- name: gas_price
  outcomes:
  - {name: usual, probability: 0.7}
  - {name: dear, probability: 0.3, fuel_price_factor: {gas: 1.8}}
