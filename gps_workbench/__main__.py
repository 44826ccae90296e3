"""Starts the command line."""

import os
import sys


def run() -> int:
    # The matrices here have a handful of columns, so BLAS threads only wait for each other.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from .cli import main

    return main()


if __name__ == "__main__":
    sys.exit(run())
