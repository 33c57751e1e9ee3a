each:
  yields: [[300, 700], [600, 400], [900, 100]]
  demand: [112, 378, 410]
  unit_cost: 5
  holding_cost: 2
  backorder_cost: 9
  periods: 3
  replications: 1000
  seed: 1
together:
  yields: [[8, 2]]
  demand: [[0], [100]]
