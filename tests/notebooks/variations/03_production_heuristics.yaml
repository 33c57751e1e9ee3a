each:
  yields: [[30, 70], [60, 40], [90, 10]]
  demand: [112, 378, 410]
  unit_cost: 5
  holding_cost: 2
  backorder_cost: 40
  discount: 0.9
  initial_stock: [-50, 0, 100]
  periods: 3
  replications: 200
  seed: 1
together:
  yields: [[0.8, 0.5]]
  demand: [[0], [100], [40]]
  initial_stock: -30
