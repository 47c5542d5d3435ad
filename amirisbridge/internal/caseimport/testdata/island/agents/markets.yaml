Island:
  Agents:
    - Type: DayAheadMarketSingleZone
      Id: 1
      Attributes:
        Clearing: {DistributionMethod: SAME_SHARES, ShortagePriceMethod: ValueOfLostLoad}
        GateClosureInfoOffsetInSeconds: 31
    - {Type: CarbonMarket, Id: 2, Attributes: {OperationMode: FIXED, Co2Prices: series/co2.csv}}
    - Type: FuelsMarket
      Id: 3
      Attributes:
        FuelPrices:
          - {FuelType: GAS, Price: 9.0, ConversionFactor: 3.6}
          - {FuelType: COAL, Price: 11.0, ConversionFactor: 1.0}
    - Type: DemandTrader
      Id: 4
      Attributes:
        Loads:
          - {DemandSeries: series/load.csv, ValueOfLostLoad: 3000.0}
          - {DemandSeries: 170.0, ValueOfLostLoad: 400.0}
    - Type: ImportTrader
      Id: 5
      Attributes:
        Imports: [{AvailableEnergyForImport: 95.0, ImportCostInEURperMWH: 210.0}]
