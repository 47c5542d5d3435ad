# Germany in 2018, for a back-test against the real prices and output in observed.csv.gz.
# pgep's cases/germany/README.md gives the source of every figure. Units: MW, MWh, EUR.
format: 1
name: germany-2018
first_year: 2018
years: 1
value_of_lost_load: 3000
series: series.csv.gz
nodes: nodes.csv

demand:
  series: load_mw # all generation, which stands in for load plus net exports

co2_price: 15.9
fuels:
  uranium: {price: 2.6}
  lignite: {price: 2.9, co2_t_per_mwh: 0.407}
  hard_coal: {price: 12.4, co2_t_per_mwh: 0.336}
  gas: {price: 25.9, co2_t_per_mwh: 0.198}
  oil: {price: 54.3, co2_t_per_mwh: 0.257}

# The plants work as in the case germany.
technologies:
  nuclear: {fuel: uranium, efficiency: 0.33, variable_cost: 3.5, availability: 0.85}
  lignite: {fuel: lignite, efficiency: 0.38, variable_cost: 3.5, availability: 0.85}
  hard_coal: {fuel: hard_coal, efficiency: 0.42, variable_cost: 3.5, availability: 0.85}
  gas: {fuel: gas, efficiency: 0.49, variable_cost: 4.4, availability: 0.9}
  oil: {fuel: oil, efficiency: 0.35, variable_cost: 6, availability: 0.9}
  biomass: {variable_cost: 20.5, availability: biomass}
  geothermal: {availability: geothermal}
  hydro: {availability: hydro}
  wind_onshore: {variable_cost: 1.5, availability: wind_onshore}
  wind_offshore: {availability: wind_offshore}
  pv: {availability: pv}
  pumped_hydro: {storage_hours: 6, charge_efficiency: 0.866, discharge_efficiency: 0.866}
  other: {availability: other} # waste, coal-derived gas and unnamed fuels

limits:
  max_retire_share_per_year: 0
