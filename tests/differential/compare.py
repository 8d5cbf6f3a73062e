"""Compares prox with a reference solver on random convex models.

The reference is the package in tests/reference, which reads the language by itself. It offers
`model.Model(path)`, whose `evaluate(variables)` gives a point's `objective` and `relative_violation`, and
`solve.solve(model, solver)`, which gives a CVXPY status, the optimum and the variables.
"""

import argparse
import hashlib
import importlib
import json
import math
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

from binary import HANDICAP_SECONDS, HANDICAPS, TOLERANCE, Answer, allowance, run
from generator import Model, Units, generate, odd_units

# A reference point settles a disagreement only if it is feasible well beyond the tolerance.
FEASIBLE = 1e-8
SOLVED = ("solved", "solved, the reference is wrong", "solved, the reference gave no point")
UNSOLVED = "unsolved"


class Reference:
    def __init__(self, package: str, cache: Path) -> None:
        self.read = importlib.import_module(f"{package}.model").Model
        self.solve = importlib.import_module(f"{package}.solve").solve
        self.cache = cache

    def model(self, text: str) -> Any:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "model.prox"
            path.write_text(text)
            return self.read(path)

    def optimum(self, text: str) -> float | None:
        """The objective at the reference's point, if that is feasible."""
        path = self.cache / f"{hashlib.sha256(text.encode()).hexdigest()[:24]}.json"
        if not path.exists():
            path.write_text(json.dumps(self.find_optimum(self.model(text))))
        value: float | None = json.loads(path.read_text())
        return value

    def find_optimum(self, model: Any) -> float | None:
        for solver in ("CLARABEL", "SCS"):
            try:
                status, value, variables = self.solve(model, solver)
            except NotImplementedError:  # CVXPY cannot put every convex model into cones
                return None
            if not status.startswith("optimal"):
                continue
            point = model.evaluate(variables)
            if point.relative_violation > FEASIBLE:
                continue
            # Rounding may leave the point just outside a function's domain.
            if math.isfinite(point.objective) or status == "optimal":
                return float(point.objective if math.isfinite(point.objective) else value)
        return None


def judge_optimal(
    reference: Reference, text: str, answer: Answer, best: float | None, sign: int, unit: float
) -> str:
    point = reference.model(text).evaluate(answer.variables)
    if not point.relative_violation <= TOLERANCE:
        return "false optimal: infeasible point"
    if answer.objective is None or not abs(point.objective - answer.objective) <= allowance(
        answer.objective, unit
    ):
        return "false optimal: wrong objective for the point"
    if best is None:
        return SOLVED[2]
    excess = sign * (point.objective - best)
    if excess > allowance(best, unit):
        return "false optimal: the reference's point is better"
    if excess < -allowance(best, unit):
        return (
            SOLVED[1]
            if point.relative_violation <= FEASIBLE
            else "false optimal: better only by its violation"
        )
    return SOLVED[0]


def judge(reference: Reference, model: Model, units: Units, answer: Answer) -> str:
    if answer.status in ("crashed", "error"):
        return answer.status
    if answer.status in ("optimal", "infeasible", "unbounded") and answer.status != model.status:
        return f"false {answer.status}"
    if model.status == "unbounded" and answer.bound is not None:
        return "false bound"
    if model.status != "optimal":
        return SOLVED[0] if answer.status == model.status else UNSOLVED
    # The reference gets the model in plain units, where it is most accurate.
    best, sign = reference.optimum(model.text()), -1 if model.maximize else 1
    best = None if best is None else best * units.objective
    bound = answer.bound
    if (
        best is not None
        and bound is not None
        and sign * (bound - best) > allowance(best, units.objective) / 10
    ):
        return "false bound"
    if answer.status != "optimal":
        return UNSOLVED
    return judge_optimal(reference, model.text(units), answer, best, sign, units.objective)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--prox", type=Path, default=Path("build/prox"))
    parser.add_argument("--reference", default="oracle", help="its package, on PYTHONPATH")
    parser.add_argument(
        "--folder", type=Path, default=Path("build/differential"), help="for answers and failures"
    )
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=2000)
    arguments = parser.parse_args()
    failures, cache = arguments.folder / "failures", arguments.folder / "answers"
    for folder in (failures, cache):
        folder.mkdir(parents=True, exist_ok=True)

    reference = Reference(arguments.reference, cache)
    verdicts: Counter[str] = Counter()
    proofs: Counter[str | None] = Counter()
    for seed in range(arguments.first, arguments.first + arguments.count):
        model, units = generate(seed), odd_units(seed)
        answer = run(arguments.prox, model.text(units))
        verdict = judge(reference, model, units, answer)
        flags = HANDICAPS[seed % len(HANDICAPS)]
        handicapped = run(arguments.prox, model.text(units), *flags, seconds=HANDICAP_SECONDS)
        second = judge(reference, model, units, handicapped)
        if second not in (*SOLVED, UNSOLVED, "error"):
            verdict, answer = f"{second}, with {' '.join(flags)}", handicapped
        verdicts[verdict] += 1
        proofs[answer.proof] += 1
        path = failures / f"{seed}.prox"
        path.unlink(missing_ok=True)
        if verdict not in SOLVED:
            account = " ".join(f"{verdict} ({answer.status}, {answer.method}) {answer.message}".split())
            path.write_text(f"# {account}\n{model.text(units)}")
            print(f"{path}: {account}", flush=True)

    for verdict, count in verdicts.most_common():
        print(f"{count:6} {verdict}")
    print(f"Of the optimal answers, {proofs['gap']} rest on the gap and {proofs['residuals']} on residuals.")
    false = sum(count for verdict, count in verdicts.items() if verdict not in (*SOLVED, UNSOLVED))
    return 1 if false or verdicts[UNSOLVED] > 0.01 * arguments.count else 0


if __name__ == "__main__":
    sys.exit(main())
