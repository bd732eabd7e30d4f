"""How long the whole book takes to build from nothing."""

import subprocess
import tempfile
import time
from pathlib import Path


def main() -> None:
    with tempfile.TemporaryDirectory() as output:
        command = ["jupyter-book", "build", ".", "--warningiserror", "--path-output", output]
        began = time.perf_counter()
        subprocess.run(command, cwd=Path(__file__).parents[1], check=True, capture_output=True)
        print(f"The book builds in {time.perf_counter() - began:.0f} s.")
