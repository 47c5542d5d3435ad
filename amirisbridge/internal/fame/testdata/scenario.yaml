# Every kind of value that the package writes. fameio made v002.pb and v003.pb of it.
Schema:
  JavaPackages: {Agents: [agents], DataItems: [items], Portables: [portables, more]}
  AgentTypes:
    Mill:
      Products: [Flour]
      Outputs: {Ground: {}, Stock: {}}
      Attributes:
        Count: {AttributeType: integer, Mandatory: true, List: false}
        Since: {AttributeType: long, Mandatory: true, List: false}
        Share: {AttributeType: double, Mandatory: true, List: false}
        Grain: {AttributeType: string_set, Mandatory: true, List: false}
        Wind: {AttributeType: time_series, Mandatory: true, List: false}
        Stones:
          AttributeType: block
          Mandatory: true
          List: true
          NestedAttributes:
            Name: {AttributeType: string, Mandatory: true, List: false}
            Wear:
              AttributeType: block
              Mandatory: true
              List: false
              NestedAttributes:
                Rate: {AttributeType: time_series, Mandatory: true, List: false}
    Baker:
      Products: [Bread]
GeneralProperties:
  StartTime: -120 # fameio 4 reads these three, and fameio 3 the other two
  StopTime: 7080
  RandomSeed: 7
  RunId: 1
  Simulation: {StartTime: -120, StopTime: 7080, RandomSeed: 7}
StringSets:
  Grain:
    Values: [rye, wheat]
Agents:
  - Type: Mill
    Id: 1
    Attributes:
      Count: -3
      Since: 5000000000
      Share: 0.1
      Grain: rye
      Wind: wind.csv
      Stones:
        - {Name: upper, Wear: {Rate: 2.5}}
        - {Name: lower, Wear: {Rate: wind.csv}}
  - {Type: Baker, Id: 2}
Contracts:
  - {SenderId: 1, ReceiverId: 2, ProductName: Flour, FirstDeliveryTime: -30, DeliveryIntervalInSteps: 3600}
