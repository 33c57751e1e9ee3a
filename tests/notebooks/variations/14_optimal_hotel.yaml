each:
  capacity: 280
  guaranteed_requests: [60, 60, 60, 60]
  guaranteed_survival: 0.8
  guaranteed_show: 0.8
  guaranteed_rate: 90
  guaranteed_walk_cost: 400
  hold_requests: [20, 20, 20, 20]
  hold_survival: 0.8
  hold_show: 0.6
  hold_rate: 120
  hold_walk_cost: 50
  walk_in_requests: 10
  walk_in_rate: 200
  search_capacities: [6]
together:
  capacity: 12
  guaranteed_requests: [9]
  guaranteed_show: 1
  hold_requests: [0]
needs:  # a small hotel, only to save time
  capacity: &small {capacity: 20, guaranteed_requests: [5, 5, 5, 5], hold_requests: [3, 3, 3, 3], walk_in_requests: 2, search_capacities: [4]}
  guaranteed_requests: *small
  guaranteed_survival: *small
  guaranteed_show: *small
  guaranteed_rate: *small
  guaranteed_walk_cost: *small
  hold_requests: *small
  hold_survival: *small
  hold_show: *small
  hold_rate: *small
  hold_walk_cost: *small
  walk_in_requests: *small
  walk_in_rate: *small
  search_capacities: *small
