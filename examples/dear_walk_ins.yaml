# For chapter 8: walk-ins pay more than it costs to turn away a 6 p.m. hold, so Claim 8.2 does not apply.
walk_in_rate: 260
hold_walk_cost: 50
