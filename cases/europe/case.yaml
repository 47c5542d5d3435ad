# Twelve European countries from 2030 to 2039. Units: MW, MWh, EUR.
# pgep's docs/europe.md gives the source of every figure, and what the case leaves out.
# The tables are adapted from the input data of DIETER (DIW Berlin, dieterpy 1.6.2), and like
# them are under CC BY-SA 4.0: https://creativecommons.org/licenses/by-sa/4.0/
format: 1
name: europe
first_year: 2030
years: 10
discount_rate: 0.05
value_of_lost_load: 4000
series: series.csv.gz
nodes: nodes.csv
stores_between_years: cyclic

buses:
  AT:
    demand: {series: at_load_mw, growth: 0.02}
    latitude: 47.6
    longitude: 14.1
  BE:
    demand: {series: be_load_mw, growth: 0.02}
    latitude: 50.6
    longitude: 4.6
  CH:
    demand: {series: ch_load_mw, growth: 0.02}
    latitude: 46.8
    longitude: 8.2
  CZ:
    demand: {series: cz_load_mw, growth: 0.02}
    latitude: 49.8
    longitude: 15.5
  DE:
    demand: {series: de_load_mw, growth: 0.02}
    latitude: 51.1
    longitude: 10.4
  DK:
    demand: {series: dk_load_mw, growth: 0.02}
    latitude: 56
    longitude: 9.5
  ES:
    demand: {series: es_load_mw, growth: 0.02}
    latitude: 40.2
    longitude: -3.6
  FR:
    demand: {series: fr_load_mw, growth: 0.02}
    latitude: 46.6
    longitude: 2.5
  IT:
    demand: {series: it_load_mw, growth: 0.02}
    latitude: 43
    longitude: 12.3
  NL:
    demand: {series: nl_load_mw, growth: 0.02}
    latitude: 52.3
    longitude: 5.5
  PL:
    demand: {series: pl_load_mw, growth: 0.02}
    latitude: 52.1
    longitude: 19.4
  PT:
    demand: {series: pt_load_mw, growth: 0.02}
    latitude: 39.6
    longitude: -8

co2_price: {2030: 100, 2040: 150}
fuels:
  uranium: {price: 1.69}
  lignite: {price: 3.96, co2_t_per_mwh: 0.399}
  hard_coal: {price: 9.72, co2_t_per_mwh: 0.337}
  gas: {price: 31.7, co2_t_per_mwh: 0.201}
  oil: {price: 78.5, co2_t_per_mwh: 0.266}
  other: {price: 18.1, co2_t_per_mwh: 0.269}

technologies:
  nuclear:
    fuel: uranium
    efficiency: 0.337
    variable_cost: 3.5
    availability: 0.85
    fixed_cost: 111000
  lignite:
    fuel: lignite
    efficiency: 0.41
    variable_cost: 3.5
    availability: 0.85
    fixed_cost: 30000
    max_retire_share_per_year: 0.2
  hard_coal:
    fuel: hard_coal
    efficiency: 0.45
    variable_cost: 3.5
    availability: 0.85
    fixed_cost: 30000
    max_retire_share_per_year: 0.2
  gas: # the plants of 2030, of all kinds
    fuel: gas
    efficiency: 0.55
    variable_cost: 4.4
    availability: 0.9
    fixed_cost: 20000
  gas_ccgt:
    fuel: gas
    efficiency: 0.6
    variable_cost: 4.4
    availability: 0.9
    fixed_cost: 20000
    unit_mw: 500
    build_cost: 830000
    lifetime_years: 25
    lead_years: 2
  gas_ocgt:
    fuel: gas
    efficiency: 0.4
    variable_cost: 4.5
    availability: 0.9
    fixed_cost: 15000
    unit_mw: 100
    build_cost: 435000
    lifetime_years: 25
  oil:
    fuel: oil
    efficiency: 0.35
    variable_cost: 6
    availability: 0.9
    fixed_cost: 6960
  other: # waste, and small plants for heat and industry
    fuel: other
    efficiency: 0.537
    availability: [0.8, 0.8, 0.7, 0.55, 0.45, 0.4, 0.4, 0.4, 0.45, 0.55, 0.7, 0.8]
    fixed_cost: 22500
  demand_response: # its output is the demand that drops out
    variable_cost: 500
  biomass:
    variable_cost: 21.4
    availability: 0.6
    fixed_cost: 100000
  run_of_river:
    fixed_cost: 60000
  reservoir:
    charge_share: 0
    availability: 0.85
    start_level: 0.6
    fixed_cost: 30000
  pumped_hydro:
    storage_hours: 7
    charge_efficiency: 0.894
    discharge_efficiency: 0.894
    fixed_cost: 22100
  wind_onshore:
    variable_cost: 1.5
    fixed_cost: 35000
    build_cost: {2030: 1272000, 2040: 1200000}
    lifetime_years: 25
    lead_years: 1
    max_capacity_mw: {2030: 198000, 2040: 398000} # 20 GW more each year
  wind_offshore:
    fixed_cost: 45300
    build_cost: {2030: 2730000, 2040: 2400000}
    lifetime_years: 25
    lead_years: 3
    max_capacity_mw: {2032: 37000, 2040: 117000} # 10 GW more each year
  pv:
    fixed_cost: 11600
    build_cost: {2030: 521000, 2040: 420000}
    lifetime_years: 25
    lead_years: 1
    max_capacity_mw: {2030: 430000, 2040: 930000} # 50 GW more each year
  battery:
    storage_hours: 4
    charge_efficiency: 0.95
    discharge_efficiency: 0.95
    fixed_cost: 5000
    build_cost: {2030: 728000, 2040: 520000}
    lifetime_years: 20
  link: # each node has its own build_cost
    max_build_mw: 3000
    unit_mw: 500
    lifetime_years: 40
    lead_years: 4

limits:
  max_retire_share_per_year: 0

uncertainty:
- name: prices
  outcomes:
  - {name: low, probability: 0.25, fuel_price_factor: {gas: 0.6}, co2_price_factor: 0.75}
  - {name: mid, probability: 0.5}
  - {name: high, probability: 0.25, fuel_price_factor: {gas: 1.4}, co2_price_factor: 1.25}
