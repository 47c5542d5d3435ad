# An invented week with must-run shares and prices that move. prices.csv holds
# what AMIRIS 4.1.3 made of it, run by amirispy 3.4.0 with AMIRIS's own
# schema.yaml put into this folder.
Schema: !include "schema.yaml"
GeneralProperties:
  RunId: 1
  Simulation: {StartTime: 2029-12-31_23:58:00, StopTime: 2030-01-07_23:58:00, RandomSeed: 1}
StringSets: {FuelType: {Values: [GAS, COAL, OIL]}}
Variables:
  - &plain {OutageFactor: 0.1, OpexVarInEURperMWH: 2.0, CyclingCostInEURperMW: 0.0}
  - &burners [20, 21, 22]
  - &operators [20, 21, 22, 40]
  - &traders [30, 31, 32, 50]
Agents:
  - {Type: DayAheadMarketSingleZone, Id: 1, Attributes: {Clearing: {DistributionMethod: SAME_SHARES}, GateClosureInfoOffsetInSeconds: 31}}
  - {Type: CarbonMarket, Id: 2, Attributes: {OperationMode: FIXED, Co2Prices: series/co2.csv}}
  - Type: FuelsMarket
    Id: 3
    Attributes:
      FuelPrices:
        - {FuelType: GAS, Price: series/gas.csv, ConversionFactor: 3.6}
        - {FuelType: COAL, Price: 11.0, ConversionFactor: 1.0}
        - {FuelType: OIL, Price: 45.0, ConversionFactor: 1.0}
  - Type: DemandTrader
    Id: 4
    Attributes:
      Loads:
        - {DemandSeries: series/load.csv, ValueOfLostLoad: 3000.0}
        - {DemandSeries: 133.0, ValueOfLostLoad: series/export_price.csv}
  - {Type: ImportTrader, Id: 5, Attributes: {Imports: [{AvailableEnergyForImport: 170.0, ImportCostInEURperMWH: series/import_price.csv}]}}
  - Type: PredefinedPlantBuilder  # ten equal blocks, as a range has
    Id: 10
    Attributes:
      PortfolioBuildingOffsetInSeconds: 60
      Prototype: {<<: *plain, FuelType: GAS, SpecificCo2EmissionsInTperMWH: 0.2, MustRunFactor: series/heat.csv}
      Efficiency: {Minimal: 0.38, Maximal: 0.59}
      BlockSizeInMW: 60.0
      InstalledPowerInMW: 600.0
  - Type: PredefinedPlantBuilder
    Id: 11
    Attributes:
      PortfolioBuildingOffsetInSeconds: 60
      Prototype: {<<: *plain, FuelType: COAL, SpecificCo2EmissionsInTperMWH: 0.34, MustRunFactor: 0.3, OpexVarInEURperMWH: series/upkeep.csv}
      Efficiency: {Minimal: 0.33, Maximal: 0.45}
      BlockSizeInMW: 30.0
      InstalledPowerInMW: 700.0
  - Type: IndividualPlantBuilder
    Id: 12
    Attributes:
      PortfolioBuildingOffsetInSeconds: 60
      Prototype: {<<: *plain, FuelType: OIL, SpecificCo2EmissionsInTperMWH: 0.26}
      Plants:
        - {Id: refinery, NetCapacityInMW: 90.0, Efficiency: 0.36, Override: {MustRunFactor: 0.5}}
        - {Id: peaker, NetCapacityInMW: 210.0, Efficiency: 0.31}
  - {Type: ConventionalPlantOperator, Id: 20}
  - {Type: ConventionalPlantOperator, Id: 21}
  - {Type: ConventionalPlantOperator, Id: 22}
  - {Type: ConventionalTrader, Id: 30, Attributes: {minMarkup: -6.0, maxMarkup: 15.0}}
  - {Type: ConventionalTrader, Id: 31, Attributes: {minMarkup: -12.0, maxMarkup: 4.0}}
  - {Type: ConventionalTrader, Id: 32, Attributes: {minMarkup: 0.0, maxMarkup: 30.0}}
  - {Type: VariableRenewableOperator, Id: 40, Attributes: {EnergyCarrier: WindOn, InstalledPowerInMW: 500.0, OpexVarInEURperMWH: series/upkeep.csv, YieldProfile: 0.4}}
  - {Type: NoSupportTrader, Id: 50, Attributes: {ShareOfRevenues: 0.0}}
Contracts:
  - {SenderId: [10, 11, 12], ReceiverId: *burners, ProductName: PowerPlantPortfolio, FirstDeliveryTime: -60, Every: 1 year}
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
