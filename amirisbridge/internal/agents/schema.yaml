# A fameio schema of the AMIRIS agents in pgep's scenarios, with only the
# attributes that pgep sets. To use more of AMIRIS, replace this file with
# input/schema.yaml from AMIRIS's source.
JavaPackages:
  Agents: [agents]
  DataItems: [communications.message]
  Portables: [communications, agents, de.dlr.gitlab.fame.time]

AgentTypes:
  DayAheadMarketSingleZone:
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
    Products: [GateClosureInfo, Awards]
    Outputs: {ElectricityPriceInEURperMWH: {}, AwardedEnergyInMWH: {}, DispatchSystemCostInEUR: {}}

  SensitivityForecaster:
    Attributes:
      ForecastPeriodInHours: {AttributeType: integer, Mandatory: true, List: false, Help: How far ahead the market is cleared without stores}
      Clearing:
        AttributeType: block
        Mandatory: true
        List: false
        Help: How the market is cleared
        NestedAttributes:
          DistributionMethod: {AttributeType: enum, Mandatory: true, List: false, Values: [SAME_SHARES], Help: How equal bids share what is left}
          ShortagePriceMethod: {AttributeType: enum, Mandatory: true, List: false, Values: [ValueOfLostLoad, LastSupplyPrice], Help: The price of an hour with lost load}
    Products: [ForecastRequest, SensitivityForecast]
    Outputs: {ElectricityPriceForecastInEURperMWH: {}, AwardedEnergyForecastInMWH: {}}

  DemandTrader:
    Attributes:
      Loads:
        AttributeType: block
        Mandatory: true
        List: true
        Help: Demands
        NestedAttributes:
          DemandSeries: {AttributeType: time_series, Mandatory: true, List: false, Help: MW}
          ValueOfLostLoad: {AttributeType: time_series, Mandatory: true, List: false, Help: The most that this demand pays in EUR/MWh}
    Products: [Bids, BidsForecast]
    Outputs: {OfferedEnergyInMWH: {}, AwardedEnergyInMWH: {}, RequestedEnergyInMWH: {}}

  ImportTrader:
    Attributes:
      Imports:
        AttributeType: block
        Mandatory: true
        List: true
        Help: Offers without a plant
        NestedAttributes:
          AvailableEnergyForImport: {AttributeType: time_series, Mandatory: true, List: false, Help: MW}
          ImportCostInEURperMWH: {AttributeType: time_series, Mandatory: true, List: false, Help: The price asked}
    Products: [Bids, BidsForecast]
    Outputs: {OfferedEnergyInMWH: {}, AwardedEnergyInMWH: {}, RequestedEnergyInMWH: {}}

  FuelsMarket:
    Attributes:
      FuelPrices:
        AttributeType: block
        Mandatory: true
        List: true
        Help: An entry for each fuel
        NestedAttributes:
          FuelType: {AttributeType: string_set, Mandatory: true, List: false, Help: The fuel}
          Price: {AttributeType: time_series, Mandatory: true, List: false, Help: EUR for a unit of the fuel}
          ConversionFactor: {AttributeType: double, Mandatory: true, List: false, Help: Units in one MWh of heat}
    Products: [FuelPrice, FuelPriceForecast]

  CarbonMarket:
    Attributes:
      OperationMode: {AttributeType: enum, Mandatory: true, List: false, Values: [FIXED], Help: Where the price comes from}
      Co2Prices: {AttributeType: time_series, Mandatory: true, List: false, Help: EUR/t}
    Products: [Co2Price, Co2PriceForecast]
    Outputs: {Co2EmissionsInTons: {}, Co2PriceInEURperTon: {}}

  IndividualPlantBuilder:
    Attributes:
      PortfolioBuildingOffsetInSeconds: {AttributeType: long, Mandatory: true, List: false, Help: From handing over the plants to their first hour}
      Prototype:
        AttributeType: block
        Mandatory: true
        List: false
        Help: What all plants of the builder share
        NestedAttributes:
          FuelType: {AttributeType: string_set, Mandatory: true, List: false, Help: The fuel}
          SpecificCo2EmissionsInTperMWH: {AttributeType: double, Mandatory: true, List: false, Help: For each MWh of heat}
          OutageFactor: {AttributeType: time_series, Mandatory: true, List: false, Help: Share of the capacity that cannot run}
          OpexVarInEURperMWH: {AttributeType: time_series, Mandatory: true, List: false, Help: Variable cost apart from fuel and CO2}
          CyclingCostInEURperMW: {AttributeType: double, Mandatory: true, List: false, Help: Cost of a start}
      Plants:
        AttributeType: block
        Mandatory: true
        List: true
        Help: An entry for each plant
        NestedAttributes:
          Id: {AttributeType: string, Mandatory: false, List: false, Help: Its name in the results}
          NetCapacityInMW: {AttributeType: double, Mandatory: true, List: false, Help: Electric capacity}
          Efficiency: {AttributeType: double, Mandatory: true, List: false, Help: Electricity for each unit of heat}
          Override:
            AttributeType: block
            Mandatory: false
            List: false
            Help: Where the plant differs from the prototype
            NestedAttributes:
              OutageFactor: {AttributeType: time_series, Mandatory: false, List: false, Help: Share of the capacity that cannot run}
              OpexVarInEURperMWH: {AttributeType: time_series, Mandatory: false, List: false, Help: Variable cost apart from fuel and CO2}
              MustRunFactor: {AttributeType: time_series, Mandatory: false, List: false, Help: Share of the capacity that is bid at the lowest price}
    Products: [PowerPlantPortfolio]

  ConventionalPlantOperator:
    Products: [MarginalCost, MarginalCostForecast, FuelPriceRequest, FuelPriceForecastRequest, Co2PriceRequest,
      Co2PriceForecastRequest]
    Outputs: {OfferedEnergyInMWH: {}, AwardedEnergyInMWH: {}, ReceivedMoneyInEUR: {}, VariableCostsInEUR: {}, FixedCostsInEUR: {},
      InvestmentAnnuityInEUR: {}, Co2EmissionsInT: {}, FuelConsumptionInThermalMWH: {}, DispatchedEnergyInMWHperPlant: {},
      VariableCostsInEURperPlant: {}, ReceivedMoneyInEURperPlant: {}}

  ConventionalTrader:
    Attributes:
      minMarkup: {AttributeType: double, Mandatory: true, List: false, Help: EUR/MWh added to the cheapest plant}
      maxMarkup: {AttributeType: double, Mandatory: true, List: false, Help: EUR/MWh added to the dearest plant}
    Products: [Bids, BidsForecast, GateClosureForward, ForecastRequestForward, DispatchAssignment, Payout]
    Outputs: {OfferedEnergyInMWH: {}, AwardedEnergyInMWH: {}, RequestedEnergyInMWH: {}}

  VariableRenewableOperator:
    Attributes:
      EnergyCarrier: {AttributeType: enum, Mandatory: true, List: false, Values: [PV, WindOn, WindOff, RunOfRiver, Biogas, Other], Help: Matters only to support schemes that pgep does not use}
      InstalledPowerInMW: {AttributeType: time_series, Mandatory: true, List: false, Help: Capacity}
      OpexVarInEURperMWH: {AttributeType: time_series, Mandatory: true, List: false, Help: The whole marginal cost}
      YieldProfile: {AttributeType: time_series, Mandatory: true, List: false, Help: Share of the capacity that can run}
      PolicySet: {AttributeType: string_set, Mandatory: false, List: false, Help: Its entry at the support policy}
      SupportInstrument: {AttributeType: enum, Mandatory: false, List: false, Values: [MPFIX], Help: The kind of support}
    Products: [SetRegistration, MarginalCost, MarginalCostForecast]
    Outputs: {OfferedEnergyInMWH: {}, AwardedEnergyInMWH: {}, ReceivedMoneyInEUR: {}, VariableCostsInEUR: {}, FixedCostsInEUR: {},
      InvestmentAnnuityInEUR: {}}

  NoSupportTrader:
    Attributes:
      ShareOfRevenues: {AttributeType: double, Mandatory: true, List: false, Help: Share of market revenue that the trader keeps}
    Products: [Bids, BidsForecast, GateClosureForward, ForecastRequestForward, DispatchAssignment, Payout]
    Outputs: {OfferedEnergyInMWH: {}, AwardedEnergyInMWH: {}, RequestedEnergyInMWH: {}, ReceivedSupportInEUR: {},
      RefundedSupportInEUR: {}, ReceivedMarketRevenues: {}, TrueGenerationPotentialInMWH: {}}

  RenewableTrader:
    Attributes:
      ShareOfRevenues: {AttributeType: double, Mandatory: true, List: false, Help: Share of market revenue that the trader keeps}
    Products: [Bids, BidsForecast, GateClosureForward, ForecastRequestForward, DispatchAssignment, Payout, SupportInfoRequest,
      SupportPayoutRequest]
    Outputs: {OfferedEnergyInMWH: {}, AwardedEnergyInMWH: {}, RequestedEnergyInMWH: {}, ReceivedSupportInEUR: {},
      RefundedSupportInEUR: {}, ReceivedMarketRevenues: {}, TrueGenerationPotentialInMWH: {}}

  SupportPolicy:
    Attributes:
      SetSupportData:
        AttributeType: block
        Mandatory: true
        List: true
        Help: An entry for each supported operator
        NestedAttributes:
          PolicySet: {AttributeType: string_set, Mandatory: true, List: false, Help: Name of the entry}
          MPFIX:
            AttributeType: block
            Mandatory: true
            List: false
            Help: A fixed premium on output
            NestedAttributes:
              Premium: {AttributeType: time_series, Mandatory: true, List: false, Help: EUR/MWh}
    Products: [SupportInfo, SupportPayout, MarketValueCalculation]
    Outputs: {MarketValueInEURperMWH: {}}

  GenericFlexibilityTrader:
    Attributes:
      Device:
        AttributeType: block
        Mandatory: true
        List: false
        Help: The store
        NestedAttributes:
          GrossChargingPowerInMW: {AttributeType: time_series, Mandatory: true, List: false, Help: Taken from the grid}
          NetDischargingPowerInMW: {AttributeType: time_series, Mandatory: true, List: false, Help: Given to the grid}
          ChargingEfficiency: {AttributeType: time_series, Mandatory: true, List: false, Help: From grid to store}
          DischargingEfficiency: {AttributeType: time_series, Mandatory: true, List: false, Help: From store to grid}
          EnergyContentUpperLimitInMWH: {AttributeType: time_series, Mandatory: true, List: false, Help: Size}
          EnergyContentLowerLimitInMWH: {AttributeType: time_series, Mandatory: true, List: false, Help: Lowest level}
          SelfDischargeRatePerHour: {AttributeType: time_series, Mandatory: true, List: false, Help: Share of the level that is lost}
          NetInflowPowerInMW: {AttributeType: time_series, Mandatory: true, List: false, Help: Inflow from outside the market}
          InitialEnergyContentInMWH: {AttributeType: double, Mandatory: true, List: false, Help: Level at the start}
          VariableCostInEURperMWH: {AttributeType: time_series, Mandatory: true, List: false, Help: Paid on charge and on discharge}
          MaximumShiftTimeInHours: {AttributeType: double, Mandatory: true, List: false, Help: For load shifting; negative for no limit}
          EnableProlonging: {AttributeType: integer, Mandatory: true, List: false, Help: For load shifting; 0 for no}
          PenaltyCostInEURperMWH: {AttributeType: time_series, Mandatory: true, List: false, Help: For load shifting}
          OnOverflow: {AttributeType: enum, Mandatory: true, List: false, Values: [ERROR, CUT], Help: Whether a level above the size is logged}
          OnUnderflow: {AttributeType: enum, Mandatory: true, List: false, Values: [ERROR, CUT], Help: Whether a level below the lowest is logged}
      Assessment:
        AttributeType: block
        Mandatory: true
        List: false
        Help: The aim
        NestedAttributes:
          Type: {AttributeType: enum, Mandatory: true, List: false, Values: [MIN_SYSTEM_COST, MAX_PROFIT, MAX_PROFIT_PRICE_TAKER], Help: What a schedule is judged by}
      StateDiscretisation:
        AttributeType: block
        Mandatory: true
        List: false
        Help: How the store plans
        NestedAttributes:
          Type: {AttributeType: enum, Mandatory: true, List: false, Values: [STATE_OF_CHARGE], Help: What a state holds}
          PlanningHorizonInHours: {AttributeType: double, Mandatory: true, List: false, Help: Foresight}
          EnergyResolutionInMWH: {AttributeType: double, Mandatory: true, List: false, Help: Step between levels}
          WaterValues: {AttributeType: block, Mandatory: false, List: true, Help: What a content adds to the aim where the foresight ends, NestedAttributes: {StoredEnergyInMWH: {AttributeType: double, Mandatory: true, List: false}, WaterValueInEUR: {AttributeType: time_series, Mandatory: true, List: false}}}
      Bidding:
        AttributeType: block
        Mandatory: true
        List: false
        Help: How a plan is traded
        NestedAttributes:
          Type: {AttributeType: enum, Mandatory: true, List: false, Values: [ENSURE_DISPATCH], Help: The prices bid}
          SchedulingHorizonInHours: {AttributeType: double, Mandatory: true, List: false, Help: Time until it plans again}
    Products: [Bids, ForecastRegistration, SensitivityRequest, NetAward]
    Outputs: {OfferedEnergyInMWH: {}, AwardedEnergyInMWH: {}, RequestedEnergyInMWH: {}, AwardedChargeEnergyInMWH: {},
      AwardedDischargeEnergyInMWH: {}, StoredEnergyInMWH: {}, OfferedChargePriceInEURperMWH: {},
      OfferedDischargePriceInEURperMWH: {}, ReceivedMoneyInEUR: {}, VariableCostsInEUR: {}, DispatchMultiplier: {},
      ElectricityPricePredictionInEURperMWH: {}}
