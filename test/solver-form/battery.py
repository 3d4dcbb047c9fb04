"""A week's bill of the home battery, with a linear program at each hour."""
import json
import sys

import numpy as np
from scipy.optimize import linprog

given = json.load(sys.stdin)
hours, prices, demands = given["hours"], given["prices"], given["demands"]
one, sums, none = np.eye(hours), np.tril(np.ones((hours, hours))), np.zeros((hours, hours))
# The variables are the charge, the discharge, what is bought and what is sold.
stored = np.hstack([0.95 * sums, -sums / 0.95, none, none])
energy, bill = 5.0, 0.0
for hour in range(168):
    cost = np.r_[np.zeros(2 * hours), prices[hour : hour + hours], np.full(hours, -0.07)] - 0.1 * stored[-1]
    plan = linprog(
        cost,
        np.vstack([stored, -stored]),
        np.r_[np.full(hours, 10 - energy), np.full(hours, energy - 1)],
        np.hstack([-one, one, one, -one]),
        demands[hour : hour + hours],
        [(0, 5)] * (2 * hours) + [(0, None)] * (2 * hours),
    ).x
    charge, discharge, bought, sold = plan[::hours]
    energy += 0.95 * charge - discharge / 0.95
    bill += prices[hour] * bought - 0.07 * sold
print(bill - 0.1 * energy)
