Groups:
  - &traders [30, 31, 50, 51, 52]
  - &operators [20, 21, 40, 41, 42]
Contracts:
  - {SenderId: [10, 11], ReceiverId: [20, 21], ProductName: PowerPlantPortfolio, FirstDeliveryTime: -60, Every: 1 year}
  - {SenderId: [40, 41, 42], ReceiverId: [50, 51, 52], ProductName: SetRegistration, FirstDeliveryTime: -37, Every: 1 year}
  - {SenderId: [50, 51], ReceiverId: 60, ProductName: SupportInfoRequest, FirstDeliveryTime: -35, Every: 1 year}
  - {SenderId: 60, ReceiverId: [50, 51], ProductName: SupportInfo, FirstDeliveryTime: -33, Every: 1 year}
  - {SenderId: 1, ReceiverId: [4, 5, *traders], ProductName: GateClosureInfo, FirstDeliveryTime: -30, Every: 1 hour}
  - {SenderId: *traders, ReceiverId: *operators, ProductName: GateClosureForward, FirstDeliveryTime: -9, Every: 1 hour}
  - {SenderId: [20, 21], ReceiverId: 3, ProductName: FuelPriceRequest, FirstDeliveryTime: -3, Every: 1 hour}
  - {SenderId: [20, 21], ReceiverId: 2, ProductName: Co2PriceRequest, FirstDeliveryTime: -3, Every: 1 hour}
  - {SenderId: 3, ReceiverId: [20, 21], ProductName: FuelPrice, FirstDeliveryTime: -2, Every: 1 hour}
  - {SenderId: 2, ReceiverId: [20, 21], ProductName: Co2Price, FirstDeliveryTime: -2, Every: 1 hour}
  - {SenderId: *operators, ReceiverId: *traders, ProductName: MarginalCost, FirstDeliveryTime: -1, Every: 1 hour}
  - {SenderId: [4, 5, *traders], ReceiverId: 1, ProductName: Bids, FirstDeliveryTime: 0, Every: 1 hour}
  - {SenderId: 1, ReceiverId: 4, ProductName: Awards, FirstDeliveryTime: 4, Every: 1 hour}
