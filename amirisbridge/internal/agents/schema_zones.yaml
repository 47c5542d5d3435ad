
  DayAheadMarketMultiZone:
    Attributes:
      Clearing:
        AttributeType: block
        Mandatory: true
        List: false
        Help: How the market is cleared
        NestedAttributes:
          DistributionMethod: {AttributeType: enum, Mandatory: true, List: false, Values: [SAME_SHARES], Help: How equal bids share what is left}
          ShortagePriceMethod: {AttributeType: enum, Mandatory: true, List: false, Values: [ValueOfLostLoad, LastSupplyPrice], Help: The price of an hour with lost load}
      GateClosureInfoOffsetInSeconds: {AttributeType: integer, Mandatory: true, List: false, Help: From the call for bids to the hour they are for}
      MarketZone: {AttributeType: string_set, Mandatory: true, List: false, Help: The bus}
      Transmission:
        AttributeType: block
        Mandatory: true
        List: true
        Help: An entry for each neighbour
        NestedAttributes:
          MarketZone: {AttributeType: string_set, Mandatory: true, List: false, Help: The neighbour}
          CapacityInMW: {AttributeType: time_series, Mandatory: true, List: false, Help: What all links can send to it}
    Products: [GateClosureInfo, Awards, TransmissionCapacities, TransmissionAndBids]
    Outputs: {ElectricityPriceInEURperMWH: {}, AwardedEnergyInMWH: {}, DispatchSystemCostInEUR: {},
      PreCouplingElectricityPriceInEURperMWH: {}, PreCouplingTotalAwardedPowerInMW: {}, PreCouplingDispatchSystemCostInEUR: {},
      AwardedNetEnergyToExportInMWH: {}, AwardedNetEnergyFromImportInMWH: {}}

  MarketCoupling:
    Attributes:
      MinimumDemandOffsetInMWH: {AttributeType: double, Mandatory: true, List: false, Help: How far a shift of demand goes beyond the bid that sets the price}
      MaximumShiftedEnergyPerIterationInMWH: {AttributeType: double, Mandatory: true, List: false, Help: The largest shift; less is slower and nearer the optimum}
    Products: [MarketCouplingResult, MarketCouplingForecastResult]
    Outputs: {AvailableTransferCapacityInMWH: {}, UsedTransferCapacityInMWH: {}}
