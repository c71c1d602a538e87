"""Compares `evaluate --conlleval` with `conlleval.pl`, on a file with ill-formed tags."""

import subprocess
import sys

from benchmarks.common import data

if __name__ == "__main__":
    scored, expected = (data(f"formats/conlleval/es.{name}") for name in ("scored", "expected"))
    command = [sys.executable, "-m", "projector", "evaluate", scored, "--conlleval"]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    print(output)
    if output != expected.read_text("utf-8"):
        sys.exit("This differs from conlleval.pl's output.")
    print("This is conlleval.pl's output, to the letter.\n")
