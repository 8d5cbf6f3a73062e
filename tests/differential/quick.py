"""The share of the differential test that needs no other solver: quick.py PROX [COUNT]."""

import sys
from collections.abc import Iterator
from pathlib import Path

from binary import HANDICAP_SECONDS, HANDICAPS, Answer, allowance, run
from generator import ODD_UNITS, Units, generate
from planted import plant


def faults(answer: Answer, optimum: float, unit: float = 1, sign: float = 1) -> Iterator[str]:
    """What is false in an answer. The sign is -1 for a maximum."""
    slack = allowance(optimum, unit)
    if answer.status in ("crashed", "infeasible", "unbounded"):
        yield f"{answer.status} {answer.message}"
    if answer.status == "optimal" and (answer.objective is None or abs(answer.objective - optimum) > slack):
        yield f"{answer.method} calls {answer.objective} optimal, but the optimum is {optimum}"
    if answer.status == "optimal" and answer.proof != ("residuals" if answer.bound is None else "gap"):
        yield f"the proof is {answer.proof}, and the bound is {answer.bound}"
    if answer.bound is not None and sign * (answer.bound - optimum) > slack:
        yield f"{answer.method} gives the bound {answer.bound}, but the optimum is {optimum}"


def unsolved(answer: Answer, status: str = "optimal") -> Iterator[str]:
    if answer.status != status:
        yield f"{answer.status} in place of {status} {answer.message}"


def check_planted(prox: Path, seed: int) -> Iterator[str]:
    model, optimum = plant(seed)
    odd = ODD_UNITS[seed % len(ODD_UNITS)]
    for units in (Units(), odd):
        answer = run(prox, model.text(units))
        yield from unsolved(answer)
        yield from faults(answer, optimum * units.objective, units.objective)
    for flags in HANDICAPS[seed % 3 :: 3]:
        yield from faults(
            run(prox, model.text(odd), *flags, seconds=HANDICAP_SECONDS),
            optimum * odd.objective,
            odd.objective,
        )


def check_random(prox: Path, seed: int) -> Iterator[str]:
    """The same model in other units, and with a handicap."""
    model, units = generate(seed), ODD_UNITS[seed % len(ODD_UNITS)]
    first, rescaled = run(prox, model.text()), run(prox, model.text(units))
    yield from unsolved(first, model.status)
    yield from unsolved(rescaled, model.status)
    if first.status != "optimal" or first.objective is None:
        return
    handicapped = run(prox, model.text(units), *HANDICAPS[seed % len(HANDICAPS)], seconds=HANDICAP_SECONDS)
    for answer in (rescaled, handicapped):
        yield from faults(
            answer, first.objective * units.objective, units.objective, -1 if model.maximize else 1
        )


def main() -> int:
    prox, count = Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 32
    failures = 0
    for check in (check_planted, check_random):
        for seed in range(count):
            for fault in check(prox, seed):
                print(f"{check.__name__}, seed {seed}: {fault}")
                failures += 1
    print(f"{2 * count} models, {failures} failures")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
