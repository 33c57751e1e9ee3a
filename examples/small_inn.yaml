# For chapter 9, 10 or 11: an inn of 40 rooms, whose requests come late.
capacity: 40
guaranteed_requests: [4, 10, 20]
hold_requests: [2, 6, 14]
walk_in_requests: 5
