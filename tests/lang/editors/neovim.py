"""Runs Lua in a headless Neovim that is set up as docs/editors.md says."""

import json
import os
import re
import subprocess
from pathlib import Path
from typing import Any

from support import PROX, ROOT


def quoted_blocks(page: str, language: str) -> list[str]:
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def in_neovim(model: Path, lua: str) -> Any:
    """What `lua` returns, with the model open. It may use the functions of user.lua."""
    folder = model.parent
    (setup,) = quoted_blocks("editors.md", "lua")
    setup = setup.replace("/usr/local/share/prox", str(ROOT / "lang/editors"))
    (folder / "init.lua").write_text(setup + Path(__file__).with_name("user.lua").read_text("utf-8"), "utf-8")
    (folder / "steps.lua").write_text(lua, "utf-8")
    done = subprocess.run(
        [
            "nvim",
            "--headless",
            "-n",
            "-i",
            "NONE",
            "-u",
            "init.lua",
            "-c",
            "lua Run('steps.lua')",
            model.name,
        ],
        cwd=folder,
        env=os.environ
        | {f"XDG_{kind}_HOME": str(folder) for kind in ("CACHE", "CONFIG", "DATA", "STATE")}
        | {"PATH": f"{Path(PROX).parent}:{os.environ['PATH']}"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        timeout=120,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
