"""Time and peak memory of `gps-workbench verify` on the example bracket: python benchmarks/verify_speed.py"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

COUNTS = (10_000, 100_000, 1_000_000)
_MAKE = """
import sys
from pathlib import Path
from gps_workbench import example
example.write(Path(sys.argv[1]), int(sys.argv[2]))
"""


def main() -> None:
    print("| Points | Seconds | Peak memory |\n|---|---|---|")
    for count in COUNTS:
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run([sys.executable, "-c", _MAKE, folder, str(count)], check=True)
            start = time.perf_counter()
            command = [sys.executable, "-m", "gps_workbench", "verify", f"{folder}/bracket.FCStd", f"{folder}/scan.ply"]
            with Path(folder, "out.txt").open("w") as out:
                _, status, usage = os.wait4(subprocess.Popen(command, stdout=out).pid, 0)
            assert os.waitstatus_to_exitcode(status) == 1, Path(folder, "out.txt").read_text()
            print(f"| {count:,} | {time.perf_counter() - start:.1f} | {usage.ru_maxrss / 1024:.0f} MB |", flush=True)


if __name__ == "__main__":
    main()
