"""A control loop: 1,000 re-solves with a new state, by prox and by OSQP, at equal accuracy.

The states are those of one closed loop with noise and occasional kicks, recorded first so that both solvers
get the same problems. OSQP's time is its own clock's, inside its C library, so none of it is Python's.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import osqp
import scipy.linalg
import scipy.sparse as sp
from numpy.typing import NDArray

Array = NDArray[np.float64]

STEPS = 1000
REPEATS = 3
ACCURACY = 1e-6


@dataclass
class Plant:
    name: str
    a: Array
    b: Array
    horizon: int
    x_max: Array
    u_max: float
    kick: Array  # the largest jump of each state

    def limits(self) -> Array:
        """On the states, step by step. The first is measured, and so has none."""
        return np.column_stack([np.full(len(self.a), np.inf), *[self.x_max] * self.horizon])


def cart() -> Plant:
    dt = 0.2
    a, b = np.array([[1, dt], [0, 1]]), np.array([[dt * dt / 2], [dt]])
    return Plant("cart", a, b, 30, np.array([np.inf, 1.2]), 1.0, np.array([4.0, 0.0]))


def masses(count: int = 6) -> Plant:
    """Masses in a row, joined by springs, with an actuator between each pair."""
    springs = np.eye(count, k=1) + np.eye(count, k=-1) - 2 * np.eye(count)
    forces = np.kron(np.eye(count // 2), [[1], [-1]])
    flow = np.zeros((2 * count + count // 2,) * 2)
    flow[:count, count : 2 * count] = np.eye(count)
    flow[count : 2 * count] = np.hstack([springs, -0.05 * np.eye(count), forces])
    step = scipy.linalg.expm(0.5 * flow)[: 2 * count]
    x_max, kick = np.repeat([4, np.inf], count), np.repeat([0, 0.7], count)
    return Plant("masses", step[:, : 2 * count], step[:, 2 * count :], 10, x_max, 0.5, kick)


class Program:
    """The quadratic program of mpc.prox as OSQP takes it: dynamics, then the finite bounds."""

    def __init__(self, plant: Plant) -> None:
        (n, m), steps = plant.b.shape, plant.horizon
        self.states = n
        self.weights = np.concatenate([np.ones(n * (steps + 1)), np.full(m * steps, 0.1)])
        advance = sp.eye(n * (steps + 1)) - sp.kron(sp.eye(steps + 1, k=-1), plant.a)
        dynamics = sp.hstack([advance, -sp.kron(sp.eye(steps + 1, steps, k=-1), plant.b)])
        limits = np.concatenate([plant.limits().ravel("F"), np.full(m * steps, plant.u_max)])
        bounded = np.isfinite(limits)
        self.matrix = sp.csc_matrix(sp.vstack([dynamics, sp.eye(len(limits), format="csr")[bounded]]))
        self.matrix.eliminate_zeros()
        self.upper = np.concatenate([np.zeros(n * (steps + 1)), limits[bounded]])

    def bounds(self, state: Array) -> tuple[Array, Array]:
        lower, upper = -self.upper, self.upper.copy()
        lower[: self.states] = upper[: self.states] = state
        return lower, upper

    def solver(self, eps: float, **settings: Any) -> Any:
        solver = osqp.OSQP()
        cost = sp.csc_matrix(sp.diags(2 * self.weights))
        # The accuracy is relative, so the absolute tolerance must not decide where the state is small.
        settings |= {"eps_abs": eps / 1000, "eps_rel": eps, "max_iter": 100_000, "verbose": False}
        solver.setup(cost, np.zeros(len(self.weights)), self.matrix, -self.upper, self.upper, **settings)
        return solver

    def error(self, states: Array, points: Array, optima: Array) -> float:
        """The worst over the loop: of the objective beside the optimum, or a violation beside the point."""
        worst = float(np.max(np.abs(points**2 @ self.weights - optima) / optima))
        for state, point in zip(states, points, strict=True):
            lower, upper = self.bounds(state)
            rows = self.matrix @ point
            worst = max(worst, np.max(np.maximum(lower - rows, rows - upper)) / np.max(np.abs(point)))
        return worst


def closed_loop(plant: Plant, program: Program) -> tuple[Array, Array]:
    """The states, and their optima from OSQP at 1e-10. The first is there to be solved before the clock."""
    random = np.random.default_rng(1)
    solver = program.solver(1e-10)
    n, m = plant.b.shape
    state, states, optima = np.zeros(n), [], []
    for step in range(STEPS + 1):
        if step % 50 == 0:
            state = state + plant.kick * random.uniform(-1, 1, n)
        lower, upper = program.bounds(state)
        solver.update(l=lower, u=upper)
        point = solver.solve(raise_error=True).x
        states.append(state)
        optima.append(point**2 @ program.weights)
        force = point[n * (plant.horizon + 1) :][:m]
        state = plant.a @ state + plant.b @ force + 0.01 * random.standard_normal(n)
    return np.array(states), np.array(optima)


def run_osqp(program: Program, states: Array, eps: float, **settings: Any) -> tuple[Array, Array, float]:
    """The seconds inside the library, the points, and the mean seconds with Python's."""
    solver = program.solver(eps, **settings)
    inside, outside, points = [], [], []
    for lower, upper in [program.bounds(state) for state in states]:
        begun = time.perf_counter()
        solver.update(l=lower, u=upper)
        result = solver.solve(raise_error=False)
        outside.append(time.perf_counter() - begun)
        inside.append(result.info.update_time + result.info.solve_time + result.info.polish_time)
        points.append(result.x.copy())
    return np.array(inside[1:]), np.array(points), float(np.mean(outside[1:]))


def run_prox(driver: str, plant: Plant, states: Array) -> tuple[Array, Array, int]:
    """The seconds, the points, and how many came from the active set."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        arrays = {"A": plant.a, "B": plant.b, "x_max": plant.limits(), "u_max": np.array([plant.u_max])}
        for key, array in (arrays | {"state_weights": np.ones_like(plant.limits())}).items():
            np.save(folder / key, array)
        np.savetxt(folder / "states", states)
        model = shutil.copy(Path(__file__).with_name("mpc.prox"), folder)
        command = [driver, str(model), str(folder / "states"), str(len(plant.a))]
        text = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    rows = np.loadtxt(text.splitlines())
    if not rows[:, 1].all():
        sys.exit(f"{plant.name}: prox did not solve every step")
    return rows[1:, 0], rows[:, 2:], int(np.sum(rows[1:, 1] == 1))


def show(plant: Plant, solver: str, seconds: Array, error: float, note: str) -> None:
    times = [np.mean(seconds), np.median(seconds), np.quantile(seconds, 0.99), np.max(seconds)]
    print(
        f"| {plant.name} | {solver} | {' | '.join(f'{1e6 * t:.0f}' for t in times)} | {error:.0e} | {note} |"
    )


def race_osqp(plant: Plant, program: Program, states: Array, optima: Array, **settings: Any) -> None:
    """At the loosest tolerance that reaches the accuracy."""
    for eps in 10.0 ** -np.arange(3, 11):
        runs = [run_osqp(program, states, eps, **settings)]
        error = program.error(states, runs[0][1], optima)
        if error <= ACCURACY:
            runs += [run_osqp(program, states, eps, **settings) for _ in range(REPEATS - 1)]
            seconds, _, with_python = min(runs, key=lambda run: run[0].mean())
            words = ", ".join(f"{key}={value}" for key, value in settings.items()) or "defaults"
            note = f"eps {eps:.0e}; mean {1e6 * with_python:.0f} with Python"
            return show(plant, f"OSQP, {words}", seconds, error, note)
    print(f"{plant.name}: OSQP did not reach {ACCURACY} with {settings}")


def main(driver: str) -> None:
    # OpenBLAS then picks the kernels of the processor that it runs on.
    os.environ.pop("OPENBLAS_CORETYPE", None)
    print("| Plant | Solver | Mean µs | Median | 99% | Worst | Error | |\n|---|---|--:|--:|--:|--:|--:|---|")
    for plant in (cart(), masses()):
        program = Program(plant)
        states, optima = closed_loop(plant, program)
        runs = [run_prox(driver, plant, states) for _ in range(REPEATS)]
        seconds, points, resumed = min(runs, key=lambda run: run[0].mean())
        show(plant, "prox", seconds, program.error(states, points, optima), f"{resumed} from the active set")
        for settings in ({}, {"check_termination": 5}, {"check_termination": 5, "polishing": True}):
            race_osqp(plant, program, states, optima, **settings)


if __name__ == "__main__":
    main(sys.argv[1])
