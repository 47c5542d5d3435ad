# An invented store with inflow, self-discharge, a first level and a small pump.
# store.csv holds what AMIRIS 4.1.3 did with it, run by amirispy 3.4.0 with
# AMIRIS's own schema.yaml put into this folder.
Schema: !include "schema.yaml"
GeneralProperties:
  RunId: 1
  Simulation: {StartTime: 2029-12-31_23:58:00, StopTime: 2030-01-02_23:58:00, RandomSeed: 1}
Agents:
  - {Type: DayAheadMarketSingleZone, Id: 1, Attributes: {Clearing: {DistributionMethod: SAME_SHARES}, GateClosureInfoOffsetInSeconds: 31}}
  - {Type: DemandTrader, Id: 2, Attributes: {Loads: [{DemandSeries: 500.0, ValueOfLostLoad: 3000.0}]}}
  - {Type: SensitivityForecaster, Id: 3, Attributes: {ForecastPeriodInHours: 24, Clearing: {DistributionMethod: SAME_SHARES}}}
  - {Type: ImportTrader, Id: 4, Attributes: {Imports: [{AvailableEnergyForImport: 900.0, ImportCostInEURperMWH: price.csv}]}}
  - Type: GenericFlexibilityTrader
    Id: 5
    Attributes:
      Device:
        {GrossChargingPowerInMW: 40.0, NetDischargingPowerInMW: 100.0, ChargingEfficiency: 0.85, DischargingEfficiency: 0.9,
         EnergyContentUpperLimitInMWH: 900.0, EnergyContentLowerLimitInMWH: 0.0, InitialEnergyContentInMWH: 300.0,
         SelfDischargeRatePerHour: 0.01, NetInflowPowerInMW: inflow.csv, VariableCostInEURperMWH: 0.0,
         MaximumShiftTimeInHours: -1.0, EnableProlonging: 0, PenaltyCostInEURperMWH: 0.0, OnOverflow: CUT, OnUnderflow: ERROR}
      Assessment: {Type: MIN_SYSTEM_COST}
      StateDiscretisation: {Type: STATE_OF_CHARGE, PlanningHorizonInHours: 24.0, EnergyResolutionInMWH: 1.0}
      Bidding: {Type: ENSURE_DISPATCH, SchedulingHorizonInHours: 12.0}
Contracts:
  - {SenderId: 5, ReceiverId: 3, ProductName: ForecastRegistration, FirstDeliveryTime: -31, Every: 1 year}
  - {SenderId: 1, ReceiverId: [2, 3, 4, 5], ProductName: GateClosureInfo, FirstDeliveryTime: -30, Every: 1 hour}
  - {SenderId: 3, ReceiverId: [2, 4], ProductName: ForecastRequest, FirstDeliveryTime: -26, Every: 1 hour}
  - {SenderId: [2, 4], ReceiverId: 3, ProductName: BidsForecast, FirstDeliveryTime: -21, Every: 1 hour}
  - {SenderId: 5, ReceiverId: 3, ProductName: SensitivityRequest, FirstDeliveryTime: -21, Every: 1 hour}
  - {SenderId: 3, ReceiverId: 5, ProductName: SensitivityForecast, FirstDeliveryTime: -19, Every: 1 hour}
  - {SenderId: [2, 4, 5], ReceiverId: 1, ProductName: Bids, FirstDeliveryTime: 0, Every: 1 hour}
  - {SenderId: 1, ReceiverId: [2, 4, 5], ProductName: Awards, FirstDeliveryTime: 4, Every: 1 hour}
  - {SenderId: 5, ReceiverId: 3, ProductName: NetAward, FirstDeliveryTime: 5, Every: 1 hour}
