"""Runs the prox binary on a model's text."""

import json
import subprocess
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

# The promise is 1e-6; this leaves room for the error of whatever the answer is compared with.
TOLERANCE = 5e-6
# An optimum near zero is met relative to the size of the objective's terms, and those are above this.
SMALLEST_SIZE = 1e-2
TIME_LIMIT = 10
# Ways to make a solve fall short. A method that does not apply to a model refuses it.
HANDICAP_SECONDS = 0.3
HANDICAPS = [
    ["--max-iter", "2"],
    ["--max-iter", "12"],
    *(
        ["--method", method, "--max-iter", "2000"]
        for method in ("admm", "pdhg", "interior-point", "apg", "newton", "lbfgs", "lagrangian", "cd")
    ),
]


@dataclass
class Answer:
    status: str
    objective: float | None = None
    bound: float | None = None
    proof: str | None = None
    method: str = ""
    message: str = ""
    variables: dict[str, Any] = field(default_factory=dict)


def run(prox: Path, text: str, *flags: str, seconds: float = TIME_LIMIT) -> Answer:
    command = [str(prox), "run", "-", "--json", "--threads", "1", "--time-limit", str(seconds), *flags]
    try:
        done = subprocess.run(
            command, input=text, capture_output=True, text=True, timeout=6 * TIME_LIMIT, check=False
        )
    except subprocess.TimeoutExpired:
        return Answer("crashed", message="ran past its time limit")
    if done.returncode < 0 or not done.stdout:
        return Answer("crashed", message=f"exit code {done.returncode}: {done.stderr[-200:]}")
    result = json.loads(done.stdout)
    message = "; ".join(diagnostic["message"] for diagnostic in result.get("diagnostics", []))
    return Answer(
        result["status"],
        result.get("objective"),
        result.get("bound"),
        result.get("proof"),
        result.get("method", ""),
        message,
        result.get("variables") or {},
    )


def allowance(optimum: float, unit: float = 1) -> float:
    """How far from the optimum an objective in that unit may be."""
    return TOLERANCE * max(abs(optimum), SMALLEST_SIZE * unit)
