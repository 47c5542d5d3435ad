# An invented island. prices.csv holds what AMIRIS 4.1.3 made of it, run by
# amirispy 3.4.0 with AMIRIS's own schema.yaml put into this folder.
Schema: !include "schema.yaml"
GeneralProperties:
  RunId: 1
  Simulation: {StartTime: 2024-12-30_23:58:00, StopTime: 2025-01-01_23:58:00, RandomSeed: 1}
Agents: !include ["agents/*.yaml", "Island:Agents"]
Contracts: !include {file: "contracts.yaml", node: "Contracts"}
StringSets:
  FuelType: {Values: [GAS, COAL]}
  PolicySet: {Values: [roofs, farms]}
