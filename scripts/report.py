#!/usr/bin/env python3
"""hdmr_adp_report for a checkout or a CMake installation, where pip has put no package."""

import sys
from pathlib import Path

TOP = Path(__file__).resolve().parents[1]
sys.dont_write_bytecode = True  # a package manager would not remove it again
sys.path[:0] = [
    str(package.parent)
    for pattern in ("python/hdmr_adp", "*/hdmr_adp/python/hdmr_adp")
    for package in TOP.glob(pattern)
]

try:
    from hdmr_adp._report.command import main, write_report
    from hdmr_adp._report.entries import ReportError
except ImportError as missing:
    sys.exit(f"the report needs the Python packages h5py and matplotlib: {missing}")

__all__ = ["ReportError", "main", "write_report"]

if __name__ == "__main__":
    sys.exit(main())
