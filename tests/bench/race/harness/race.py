"""Runs the contestants of one problem."""

import json
import math
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from problems.general import cvxpy_peers

from . import prox
from .contestant import CAP, Failed, PeerProcess, TimedOut
from .instance import Instance
from .ladder import Climb, Result

Record = dict[str, Any]  # a problem's entry in peers.json
REFERENCE_CAP = 300.0


def note(instance: Instance, name: str, result: Result) -> Result:
    print(f"  {instance.problem.name} {name}: {json.dumps(result)}", file=sys.stderr, flush=True)
    return result


def ranked(results: dict[str, Result]) -> list[str]:
    """The names of those who met the target, fastest first."""
    met = [name for name, result in results.items() if result["status"] == "met"]
    return sorted(met, key=lambda name: results[name]["seconds"])


def reference(instance: Instance, record: Record) -> dict[str, Any]:
    """The optimum from two tight solves, unless peers.json or the cache has it."""
    file = instance.folder / "reference.json"
    if file.exists():
        return json.loads(file.read_text())
    if record.get("fingerprint") == instance.fingerprint:
        return record["reference"]
    scores = {}
    for name, rung in instance.problem.reference.items():
        with PeerProcess(instance, name) as process:
            try:
                scores[name] = Climb(instance, process, REFERENCE_CAP).attempt(rung, 2).score
            except (Failed, TimedOut) as failure:
                note(instance, f"reference {name}", {"failed": repr(failure)})
    if instance.best is None:
        raise Failed("no reference solver gave a feasible answer")
    errors = {name: float(f"{instance.error(score):.2g}") for name, score in scores.items()}
    found = {"errors": note(instance, "reference", errors), "objective": instance.best.tolist()}
    if len(errors) == len(instance.problem.reference):
        file.write_text(json.dumps(found))
    return found


def all_specialists(instance: Instance) -> dict[str, Result]:
    results: dict[str, Result] = {}
    for name, peer in instance.problem.peers.items():
        # Out of the running: five times slower than the fastest, and slower than the second.
        times = [results[rival]["seconds"] for rival in ranked(results)] + [math.inf] * 2
        give_up = max(2.0, 5 * times[0], times[1])
        with PeerProcess(instance, name) as process:
            result = Climb(instance, process).walk(peer.ladder, peer.threads, give_up=give_up)
        results[name] = note(instance, name, result)
    return results


def best_specialists(instance: Instance, record: Record, count: int = 2) -> dict[str, Result]:
    """The fastest on record, from their recorded rung; on other data, from one looser."""
    same = record["fingerprint"] == instance.fingerprint
    results = {}
    for name in ranked(record["specialists"])[:count]:
        rung, peer = record["specialists"][name]["rung"], instance.problem.peers[name]
        rungs = sorted({*peer.ladder, rung}, reverse=peer.ladder[0] > peer.ladder[-1])
        start = max(0, rungs.index(rung) - (not same))
        with PeerProcess(instance, name) as process:
            result = Climb(instance, process).walk(rungs[start:], peer.threads, refine=not same)
        results[name] = note(instance, name, result)
    return results


def cvxpy(instance: Instance) -> dict[str, Result]:
    """Each of its solvers is timed once, and stopped when it falls behind an earlier one."""
    results: dict[str, Result] = {}
    for name, peer in cvxpy_peers(instance.problem).items():
        cap = min([CAP] + [results[rival]["seconds"] + 1 for rival in ranked(results)])
        with PeerProcess(instance, name) as process:
            result = Climb(instance, process, cap).walk(peer.ladder, [2], False, repeat=False)
        results[name] = note(instance, name, result)
    return results


def prox_result(instance: Instance, binary: Path) -> Result:
    climb = Climb(instance, prox.Prox(binary, instance))
    result = climb.walk(prox.LADDER, (2, 1))
    with suppress(Failed, TimedOut):
        if climb.trials:
            result["default"] = climb.describe(climb.repeat(climb.attempt(prox.DEFAULT, 2)))
    return note(instance, "prox", result)


def race(instance: Instance, record: Record, binary: Path | None, all_peers: bool) -> Record:
    known = reference(instance, record)
    instance.best = np.array(known["objective"])
    row = {"size": instance.size, "fingerprint": instance.fingerprint, "bytes": instance.bytes}
    while True:
        before = instance.best
        if all_peers or not ranked(record.get("specialists", {})):
            row["specialists"] = all_specialists(instance)
        else:
            row["specialists"] = best_specialists(instance, record)
        if all_peers:
            row["cvxpy"] = cvxpy(instance)
        elif record.get("fingerprint") == instance.fingerprint:
            row["cvxpy"] = record.get("cvxpy", {})
        if binary:
            row["prox"] = prox_result(instance, binary)
        gain = float(np.max((before - instance.best) / np.abs(before)))
        if gain <= instance.problem.target / 10:
            return row | {"reference": known | {"objective": instance.best.tolist()}}
        note(instance, "the reference was beaten, so all run again", {"by": gain})
