Common: &common {OutageFactor: 0.07, OpexVarInEURperMWH: 2.0, CyclingCostInEURperMW: 0.0}
Island:
  Agents:
    - Type: PredefinedPlantBuilder
      Id: 10
      Attributes:
        PortfolioBuildingOffsetInSeconds: 60
        Prototype: {<<: *common, FuelType: GAS, SpecificCo2EmissionsInTperMWH: 0.2, OpexVarInEURperMWH: 3.5}
        Efficiency: {Minimal: 0.35, Maximal: 0.58}
        EfficiencyRoundingPrecision: 2
        BlockSizeInMW: 120.0
        InstalledPowerInMW: 430.0
    - Type: IndividualPlantBuilder
      Id: 11
      Attributes:
        PortfolioBuildingOffsetInSeconds: 60
        Prototype: {<<: *common, FuelType: COAL, SpecificCo2EmissionsInTperMWH: 0.34}
        Plants:
          - {Id: harbour, NetCapacityInMW: 200.0, Efficiency: 0.43, DeactivationTime: 2028-01-01_00:00:00}
          - {Id: hill, NetCapacityInMW: 110.0, Efficiency: 0.36, Override: {OutageFactor: 0.2}}
          - {Id: ruin, NetCapacityInMW: 500.0, Efficiency: 0.3, DeactivationTime: 2020-01-01_00:00:00}
    - {Type: ConventionalPlantOperator, Id: 20}
    - {Type: ConventionalPlantOperator, Id: 21}
    - {Type: ConventionalTrader, Id: 30, Attributes: {minMarkup: -6.0, maxMarkup: 15.0}}
    - {Type: ConventionalTrader, Id: 31, Attributes: {minMarkup: -20.0, maxMarkup: -3.0}}
    - Type: VariableRenewableOperator
      Id: 40
      Attributes:
        {EnergyCarrier: PV, PolicySet: roofs, SupportInstrument: FIT,
         InstalledPowerInMW: 90.0, OpexVarInEURperMWH: 1.0, YieldProfile: series/yield.csv}
    - Type: VariableRenewableOperator
      Id: 41
      Attributes:
        {EnergyCarrier: WindOn, PolicySet: farms, SupportInstrument: MPFIX,
         InstalledPowerInMW: {Value: 300.0, Metadata: {Unit: MW}}, OpexVarInEURperMWH: 4.0, YieldProfile: series/yield.csv}
    - Type: Biogas
      Id: 42
      Attributes:
        {EnergyCarrier: Biogas, OperationMode: DAY_NIGHT, FullLoadHoursPerYear: 7000.0,
         InstalledPowerInMW: 130.0, OpexVarInEURperMWH: 25.0}
    - {Type: SystemOperatorTrader, Id: 50}
    - {Type: RenewableTrader, Id: 51, Attributes: {ShareOfRevenues: 0.0}}
    - {Type: NoSupportTrader, Id: 52, Attributes: {ShareOfRevenues: 0.0}}
    - Type: SupportPolicy
      Id: 60
      Attributes:
        SetSupportData:
          - {PolicySet: roofs, FIT: {TsFit: 80.0}}
          - {PolicySet: farms, MPFIX: {Premium: 17.0}}
