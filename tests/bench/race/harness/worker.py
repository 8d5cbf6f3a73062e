"""The child process in which a peer runs: `worker SOCKET PROBLEM PEER FOLDER`."""

import gc
import resource
import sys
import warnings
from multiprocessing.connection import Connection
from pathlib import Path
from time import perf_counter

from problems import PROBLEMS
from problems.general import cvxpy_peers
from threadpoolctl import threadpool_limits

from .instance import load

MEMORY = 8 << 30
WARM_UP_SCALE = 0.02


def serve(parent: Connection, problem_name: str, peer_name: str, folder: Path) -> None:
    problem = PROBLEMS[problem_name]
    peer = (problem.peers | cvxpy_peers(problem))[peer_name]
    if peer.warm_up:
        arrays, params = problem.generate(0, WARM_UP_SCALE)
        rung = peer.ladder[len(peer.ladder) // 3]
        peer.solve(peer.prepare(arrays, params), params | {"threads": 1}, rung)
    arrays, params = load(folder)
    arrays = peer.prepare(arrays, params)
    parent.send("ready")
    while True:
        rung, threads = parent.recv()
        gc.collect()
        with threadpool_limits(threads):
            start = perf_counter()
            answer = peer.solve(arrays, params | {"threads": threads}, rung)
            seconds = perf_counter() - start
        parent.send({"seconds": seconds} | answer)


def main() -> None:
    warnings.simplefilter("ignore")
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
    socket, problem, peer, folder = sys.argv[1:]
    serve(Connection(int(socket)), problem, peer, Path(folder))


if __name__ == "__main__":
    main()
