"""For each trial, the least cost after its first inputs, and the least of all. Each node is a bounded least-squares problem."""
import json
import sys

import numpy as np
from scipy.optimize import lsq_linear

given = json.load(sys.stdin)
with open(given["file"]) as file:
    problem = json.load(file)
steps, (mode,) = problem["horizon"], problem["modes"]
A, B, Q = np.array(mode["A"]), np.array(mode["B"]), np.kron(np.eye(steps), problem["Q"])
powers = [np.linalg.matrix_power(A, power) for power in range(steps + 1)]
G = np.block([[powers[row - column] @ B if column <= row else 0 * B for column in range(steps)] for row in range(steps)])
# A thruster's square is its size, so most of its cost is taken as linear, which makes the bounds tight.
H = G.T @ Q @ G + np.diag([10, 0.5, 0.5] * steps)
root = np.linalg.cholesky(H)


def least(state, low, high, best=np.inf):
    drift = np.vstack(powers[1:]) @ state
    slope = G.T @ Q @ drift + np.array([0, 4.75, -4.75] * steps)
    free, plan = low < high, np.where(low < high, 0, low)
    target = -np.linalg.solve(root, slope) - root.T @ plan
    plan[free] = lsq_linear(root.T[:, free], target, (low[free], high[free]), method="bvls", tol=1e-13).x
    cost = plan @ H @ plan + 2 * slope @ plan + drift @ Q @ drift
    split = [at for at in range(3 * steps) if at % 3 and abs(plan[at] - round(plan[at])) > 1e-7]
    if cost >= best or not split:
        return min(cost, best)
    for value in sorted([low[split[0]], high[split[0]]], key=lambda value: abs(value - plan[split[0]])):
        lower, higher = low.copy(), high.copy()
        lower[split[0]] = higher[split[0]] = value
        best = least(state, lower, higher, best)
    return best


ends = [np.array(own * steps, float) for own in ([-10, 0, -1], [10, 1, 0])]
print(json.dumps([
    [least(trial["state"], *(np.r_[trial["inputs"], end[3:]] for end in ends)), least(trial["state"], *ends)]
    for trial in given["trials"]
]))
