# Germany in 2018, for a back-test against the real prices and output in observed.csv.gz.
# pgep's cases/germany/README.md gives the source of every figure. Units: MW, MWh, EUR.
# Lists of 12 are months. The mark-ups are fitted to this year's prices and output.
format: 1
name: germany-2018
first_year: 2018
years: 1
value_of_lost_load: 3000
series: series.csv.gz
nodes: nodes.csv

demand:
  series: load_mw # all generation, which stands in for load plus net exports

co2_price: 16
co2_price_profile: [0.524, 0.599, 0.736, 0.831, 0.947, 0.947, 1.034, 1.193, 1.34, 1.208, 1.219, 1.439]
fuels:
  uranium: {price: 2.6}
  lignite: {price: 2.9, co2_t_per_mwh: 0.407}
  hard_coal:
    price: 12.4
    price_profile: [0.969, 0.948, 0.944, 0.966, 0.99, 0.994, 1.032, 1.014, 1.023, 1.049, 1.028, 1.043]
    co2_t_per_mwh: 0.336
  gas:
    price: 25.9
    price_profile: [0.94, 0.879, 0.896, 0.902, 0.933, 0.989, 0.995, 0.999, 1.036, 1.151, 1.165, 1.116]
    co2_t_per_mwh: 0.198
  oil:
    price: 54.3
    price_profile: [0.913, 0.861, 0.871, 0.947, 1.043, 1.026, 1.026, 1.054, 1.101, 1.181, 1.058, 0.919]
    co2_t_per_mwh: 0.257

technologies:
  nuclear:
    fuel: uranium
    efficiency: 0.33
    variable_cost: 3.5
    availability: [0.946, 0.953, 0.873, 0.756, 0.688, 0.832, 0.87, 0.92, 0.817, 0.81, 0.923, 0.956]
  lignite:
    fuel: lignite
    efficiency: [0.33, 0.439]
    variable_cost: 3.5
    availability: [0.854, 0.863, 0.848, 0.802, 0.789, 0.839, 0.8, 0.767, 0.782, 0.808, 0.796, 0.802]
    markup: [-45, 20] # fitted
  hard_coal:
    fuel: hard_coal
    efficiency: [0.365, 0.475]
    variable_cost: 3.5
    availability: [0.719, 0.72, 0.717, 0.629, 0.458, 0.52, 0.545, 0.506, 0.615, 0.733, 0.729, 0.715]
    markup: [-36, 25] # fitted
  gas:
    fuel: gas
    efficiency: [0.367, 0.617]
    variable_cost: 4.4
    availability: 0.9
    min_output: [0.07, 0.123, 0.083, 0.029, 0.05, 0.02, 0.049, 0.057, 0.059, 0.073, 0.088, 0.072] # for heat
    markup: [-9, 42] # fitted
  oil: {fuel: oil, efficiency: 0.35, variable_cost: 6, availability: 0.9}
  pumped_hydro: {storage_hours: 6, charge_efficiency: 0.866, discharge_efficiency: 0.866}
  # These series are what was really fed in, after curtailment, so all of it runs.
  biomass: {variable_cost: 20.5, availability: biomass, min_output: 1}
  geothermal: {availability: geothermal, min_output: 1}
  hydro: {availability: hydro, min_output: 1}
  wind_onshore: {variable_cost: 1.5, availability: wind_onshore, min_output: 1}
  wind_offshore: {availability: wind_offshore, min_output: 1}
  pv: {availability: pv, min_output: 1}
  other: {availability: other, min_output: 1} # waste, coal-derived gas and unnamed fuels

market:
  storage_strategy: max_profit

limits:
  max_retire_share_per_year: 0
