#!python
"""The `prox` command: it becomes the binary in the package. Importing the package, and so NumPy, would take
longer than solving a small model."""

import os
import signal
import sys
from importlib.util import find_spec

package = find_spec("prox")
for folder in (package and package.submodule_search_locations) or ():
    binary = os.path.join(folder, "bin", "prox")
    if os.path.exists(binary):
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and the binary would inherit that
        os.execv(binary, ["prox", *sys.argv[1:]])
sys.exit("prox: the package prox-lang is damaged or hidden by another module named prox")
