# An invented fleet that changes over three years. prices.csv holds every 29th
# hour of what AMIRIS 4.1.3 made of it, run by amirispy 3.4.0 with AMIRIS's own
# schema.yaml put into this folder.
Schema: !include "schema.yaml"
GeneralProperties:
  RunId: 1
  Simulation: {StartTime: 2028-12-30_23:58:00, StopTime: 2031-12-31_23:58:00, RandomSeed: 1}
StringSets: {FuelType: {Values: [GAS, COAL, URANIUM, OIL]}}
Variables:
  - &plain {OutageFactor: 0.05, OpexVarInEURperMWH: 2.0, CyclingCostInEURperMW: 0.0}
  - &burners [20, 21, 22, 23, 24]
  - &operators [20, 21, 22, 23, 24, 40]
  - &traders [30, 31, 32, 33, 34, 50]
Agents:
  - {Type: DayAheadMarketSingleZone, Id: 1, Attributes: {Clearing: {DistributionMethod: SAME_SHARES}, GateClosureInfoOffsetInSeconds: 31}}
  - {Type: CarbonMarket, Id: 2, Attributes: {OperationMode: FIXED, Co2Prices: series/co2.csv}}
  - Type: FuelsMarket
    Id: 3
    Attributes:
      FuelPrices:
        - {FuelType: GAS, Price: 30.0, ConversionFactor: 1.0}
        - {FuelType: COAL, Price: 11.0, ConversionFactor: 1.0}
        - {FuelType: URANIUM, Price: 2.0, ConversionFactor: 1.0}
        - {FuelType: OIL, Price: 60.0, ConversionFactor: 1.0}
  - {Type: DemandTrader, Id: 4, Attributes: {Loads: [{DemandSeries: series/load.csv, ValueOfLostLoad: 3000.0}]}}
  - {Type: ImportTrader, Id: 5, Attributes: {Imports: [{AvailableEnergyForImport: series/import_mw.csv, ImportCostInEURperMWH: 70.0}]}}
  - Type: PredefinedPlantBuilder
    Id: 10
    Attributes:
      PortfolioBuildingOffsetInSeconds: 60
      Prototype: {<<: *plain, FuelType: GAS, SpecificCo2EmissionsInTperMWH: 0.2}
      Efficiency: {Minimal: 0.35, Maximal: series/best_efficiency.csv}
      BlockSizeInMW: 100.0
      InstalledPowerInMW: series/gas_mw.csv
  - Type: PredefinedPlantBuilder  # overlaps the other gas fleet in cost and mark-up
    Id: 11
    Attributes:
      PortfolioBuildingOffsetInSeconds: 60
      Prototype: {<<: *plain, FuelType: GAS, SpecificCo2EmissionsInTperMWH: 0.2}
      Efficiency: {Minimal: 0.31, Maximal: 0.44}
      BlockSizeInMW: 30.0
      InstalledPowerInMW: 200.0
  - Type: PredefinedPlantBuilder  # blocks of one cost, of which the last is smaller
    Id: 12
    Attributes:
      PortfolioBuildingOffsetInSeconds: 60
      Prototype: {<<: *plain, FuelType: URANIUM, SpecificCo2EmissionsInTperMWH: 0.0}
      Efficiency: {Minimal: 0.33, Maximal: 0.33}
      BlockSizeInMW: 120.0
      InstalledPowerInMW: 530.0
  - Type: PredefinedPlantBuilder
    Id: 13
    Attributes:
      PortfolioBuildingOffsetInSeconds: 60
      Prototype: {<<: *plain, FuelType: OIL, SpecificCo2EmissionsInTperMWH: 0.26}
      Efficiency: {Minimal: 0.36, Maximal: 0.36}
      BlockSizeInMW: 50.0
      InstalledPowerInMW: series/oil_mw.csv
  - Type: IndividualPlantBuilder
    Id: 14
    Attributes:
      PortfolioBuildingOffsetInSeconds: 60
      Prototype: {<<: *plain, FuelType: COAL, SpecificCo2EmissionsInTperMWH: 0.34}
      Plants:
        - {Id: old, NetCapacityInMW: 200.0, Efficiency: 0.34, DeactivationTime: 2031-01-01_00:00:00}
        - {Id: twin, NetCapacityInMW: 60.0, Efficiency: 0.4}
        - {Id: other_twin, NetCapacityInMW: 170.0, Efficiency: 0.4}
        - {Id: new, NetCapacityInMW: 260.0, Efficiency: 0.46, ActivationTime: 2030-01-01_00:00:00}
        - {Id: patched, NetCapacityInMW: 90.0, Efficiency: 0.42, Override: {OpexVarInEURperMWH: 5.0}}
  - {Type: ConventionalPlantOperator, Id: 20}
  - {Type: ConventionalPlantOperator, Id: 21}
  - {Type: ConventionalPlantOperator, Id: 22}
  - {Type: ConventionalPlantOperator, Id: 23}
  - {Type: ConventionalPlantOperator, Id: 24}
  - {Type: ConventionalTrader, Id: 30, Attributes: {minMarkup: -6.0, maxMarkup: 15.0}}
  - {Type: ConventionalTrader, Id: 31, Attributes: {minMarkup: -6.0, maxMarkup: 10.0}}
  - {Type: ConventionalTrader, Id: 32, Attributes: {minMarkup: -90.0, maxMarkup: -20.0}}
  - {Type: ConventionalTrader, Id: 33}
  - {Type: ConventionalTrader, Id: 34, Attributes: {minMarkup: -11.0, maxMarkup: 0.0}}
  - {Type: VariableRenewableOperator, Id: 40, Attributes: {EnergyCarrier: WindOn, InstalledPowerInMW: series/wind_mw.csv, OpexVarInEURperMWH: 1.0, YieldProfile: 0.3}}
  - {Type: NoSupportTrader, Id: 50, Attributes: {ShareOfRevenues: 0.0}}
Contracts:
  - {SenderId: [10, 11, 12, 13, 14], ReceiverId: *burners, ProductName: PowerPlantPortfolio, FirstDeliveryTime: -60, Every: 1 year}
  - {SenderId: 40, ReceiverId: 50, ProductName: SetRegistration, FirstDeliveryTime: -37, Every: 1 year}
  - {SenderId: 1, ReceiverId: [4, 5, *traders], ProductName: GateClosureInfo, FirstDeliveryTime: -30, Every: 1 hour}
  - {SenderId: *traders, ReceiverId: *operators, ProductName: GateClosureForward, FirstDeliveryTime: -9, Every: 1 hour}
  - {SenderId: *burners, ReceiverId: 3, ProductName: FuelPriceRequest, FirstDeliveryTime: -3, Every: 1 hour}
  - {SenderId: *burners, ReceiverId: 2, ProductName: Co2PriceRequest, FirstDeliveryTime: -3, Every: 1 hour}
  - {SenderId: 3, ReceiverId: *burners, ProductName: FuelPrice, FirstDeliveryTime: -2, Every: 1 hour}
  - {SenderId: 2, ReceiverId: *burners, ProductName: Co2Price, FirstDeliveryTime: -2, Every: 1 hour}
  - {SenderId: *operators, ReceiverId: *traders, ProductName: MarginalCost, FirstDeliveryTime: -1, Every: 1 hour}
  - {SenderId: [4, 5, *traders], ReceiverId: 1, ProductName: Bids, FirstDeliveryTime: 0, Every: 1 hour}
  - {SenderId: 1, ReceiverId: 4, ProductName: Awards, FirstDeliveryTime: 4, Every: 1 hour}
