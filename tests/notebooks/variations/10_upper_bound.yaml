each:
  capacity: 250
  guaranteed_requests: [20, 30, 40, 50]
  guaranteed_survival: [1, 0.8, 0.7, 0.9]
  guaranteed_show: 0.7
  guaranteed_rate: 80
  guaranteed_walk_cost: 400
  hold_requests: [10, 10, 20, 30]
  hold_survival: 0.7
  hold_show: 0.8
  hold_rate: 130
  hold_walk_cost: 20
  walk_in_requests: 10
  walk_in_rate: 60
  replications: 200
  seed: 1
together:
  capacity: 20
  guaranteed_requests: [9, 0, 5, 8]
  hold_requests: [0, 3, 4, 6]
