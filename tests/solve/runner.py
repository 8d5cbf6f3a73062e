"""Solves a model with the binary that the environment variable PROX names."""

import json
import os
import subprocess
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
PROX = str(Path(os.environ.get("PROX", ROOT / "build/prox")).resolve())


def solve(model: str | Path, *flags: str, command: str = "run") -> Any:
    """`model` is a file, or the text of one."""
    name, text = (str(model), None) if isinstance(model, Path) else ("-", model)
    words = [PROX, command, name, "--json", *flags]
    return json.loads(subprocess.run(words, input=text, capture_output=True, text=True, check=False).stdout)
