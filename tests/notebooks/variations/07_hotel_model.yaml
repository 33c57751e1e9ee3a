each:
  capacity: 250
  guaranteed_requests: [60, 60, 60, 60]
  guaranteed_survival: 0.8
  guaranteed_show: 0.8
  guaranteed_rate: 120
  guaranteed_walk_cost: 500
  guaranteed_booked: 40
  hold_requests: [20, 20, 20, 20]
  hold_survival: 0.7
  hold_show: 0.6
  hold_rate: 80
  hold_walk_cost: 30
  hold_booked: 40
  walk_in_requests: 15
  walk_in_rate: 220
  replications: 500
  seed: 1
together:
  capacity: 20
  guaranteed_requests: [9, 0]
  guaranteed_survival: [0.8, 1]
  guaranteed_show: 1
  guaranteed_booked: 25
  hold_requests: [3, 12]
  hold_booked: 2
  walk_in_requests: 0
