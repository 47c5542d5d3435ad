# Small enough to work out by hand. Each row counts ten times, and risk gives
# the outcomes the weights 0.375 and 0.625. Base costs 10 EUR/MWh and bids 8.
format: 1
name: policy
first_year: 2030
years: 1
series: ../earnings/series.csv
hours_per_year: 20
demand: {series: load}
value_of_lost_load: 1000
market: {price_cap: 500}
co2_price: 10
fuels:
  coal: {price: 5, co2_t_per_mwh: 0.5}
nodes:
- {name: base, technology: base, existing_mw: 125, fuel: coal, efficiency: 1, fixed_cost: 100, support_premium: 2, firm_share: 0.8}
- {name: peak, technology: peak, existing_mw: 45, variable_cost: 40, fixed_cost: 2000, capacity_payment: 300}
- {name: new, technology: new, max_build_mw: 100, variable_cost: 20, fixed_cost: 100, annuity: 3000}
risk: {cvar_weight: 0.5, cvar_tail: 0.25}
uncertainty:
- name: winter
  outcomes:
  - {name: usual, probability: 0.75}
  - {name: cold, probability: 0.25, demand_factor: 1.2}
