"""`make bench`: every benchmark, or the named ones, each in a process of its own."""

import compileall
import subprocess
import sys

ALL = (
    "throughput",
    "notifications",
    "startup",
    "memory",
    "growth",
    "udsf",
    "adrf",
    "dcaf",
    "nwdaf",
    "dccf",
    "costliest",
    "forecast",
    "accuracy",
)

if unknown := set(sys.argv[1:]) - set(ALL):
    sys.exit(f"there is no benchmark {', '.join(unknown)}; there are {', '.join(ALL)}")
for folder in ("nfsim", "benchmarks"):
    compileall.compile_dir(folder, quiet=1)  # as pip does for the baseline's libraries
failed = []
for name in sys.argv[1:] or ALL:
    print(f"\n## {name}", flush=True)
    if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"]).returncode:
        failed.append(name)
sys.exit(f"did not finish: {', '.join(failed)}" if failed else None)
