"""Times PPOPT on a linear problem@1 file: python time-ppopt.py FILE HORIZON ALGORITHM. Prints JSON."""

import json
import sys
import time

import numpy as np
from ppopt.mp_solvers.solve_mpqp import mpqp_algorithm, solve_mpqp
from ppopt.mpqp_program import MPQP_Program
from scipy.linalg import block_diag


def limits(variables, steps):
    """The upper limits and then the negated lower ones, as a column."""
    upper = [variable["max"] for variable in variables] * steps
    lower = [-variable["min"] for variable in variables] * steps
    return np.array([upper + lower], dtype=float).T


def condensed(problem, horizon):
    """The program in the inputs alone, with the states as free @ x0 + forced @ inputs."""
    A, B = (np.array(problem["modes"][0][key]) for key in "AB")
    states, inputs = B.shape
    powers = [np.linalg.matrix_power(A, step) for step in range(horizon + 1)]
    free = np.vstack(powers[1:])
    forced = np.block(
        [[powers[k - j] @ B if j <= k else 0 * B for j in range(horizon)] for k in range(horizon)]
    )
    Q = block_diag(*[problem["Q"]] * (horizon - 1), problem["P"])
    R = block_diag(*[problem["R"]] * horizon)
    each_input = np.eye(inputs * horizon)
    return MPQP_Program(
        A=np.vstack([forced, -forced, each_input, -each_input]),
        b=np.vstack([limits(problem["states"], horizon), limits(problem["inputs"], horizon)]),
        F=np.vstack([-free, free, np.zeros((2 * inputs * horizon, states))]),
        c=np.zeros((inputs * horizon, 1)),
        Q=2 * (forced.T @ Q @ forced + R),
        H=2 * forced.T @ Q @ free,
        A_t=np.vstack([np.eye(states), -np.eye(states)]),
        b_t=limits(problem["states"], 1),
    )


with open(sys.argv[1], encoding="utf8") as file:
    program = condensed(json.load(file), int(sys.argv[2]))
start = time.perf_counter()
solution = solve_mpqp(program, mpqp_algorithm[sys.argv[3]])
seconds = time.perf_counter() - start
print(json.dumps({"seconds": seconds, "regions": len(solution.critical_regions)}))
