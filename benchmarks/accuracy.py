"""Every accuracy figure, one benchmark after another. Arguments choose benchmarks by name."""

import subprocess
import sys

BENCHMARKS = ("links", "conlleval", "strict_match", "tagger", "aligner", "spans", "cycle", "memory")

if __name__ == "__main__":
    for name in sys.argv[1:] or BENCHMARKS:
        print(f"## python -m benchmarks.{name}\n", flush=True)
        subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)
