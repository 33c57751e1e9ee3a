# For chapter 5: a plant with two grades, a backlog to clear, and demand that rises in the third period.
yields: [[8, 12], [45, 5]]
demand: [[300, 600], [300, 600], [380, 600]]
backorder_cost: [30, 12]
initial_stock: [-50, 0]
replications: 2e4
published_tables: false
