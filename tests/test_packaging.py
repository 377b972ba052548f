import ast
import configparser
import os
import re
import shutil
import subprocess
import sys
import zipfile
from importlib import metadata

from nfsim.core.http.engines import NGH2_VERSION
from tests.support import ROOT


def test_every_imported_library_is_declared_with_a_floor():
    imported = set()
    for path in (ROOT / "nfsim").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.partition(".")[0])
    imported -= {*sys.stdlib_module_names, "nfsim", "ngh2", "pytest", "pytest_asyncio"}
    providers = metadata.packages_distributions()
    needed = {providers[name][0].lower().replace("_", "-") for name in imported}

    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg")
    extras = [setup["options.extras_require"][name] for name in ("parquet", "plot")]
    declared = "\n".join([setup["options"]["install_requires"], *extras]).lower()
    assert needed == set(re.findall(r"^([\w-]+)(?:\[.*\])?>=", declared, re.MULTILINE))


def test_the_extra_fast_pins_the_version_of_ngh2_that_is_accepted():
    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg")
    extras = setup["options.extras_require"]
    assert extras["fast"].split() == [f"ngh2=={NGH2_VERSION}"]
    assert f"ngh2=={NGH2_VERSION}" in extras["dev"].split()


def test_the_wheel_holds_every_file_and_runs_outside_the_checkout(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    ignored = shutil.ignore_patterns(
        ".*", "__pycache__", "*.egg-info", "build", "dist", "nfsim.db*"
    )
    shutil.copytree(ROOT, source, ignore=ignored)
    build = [
        sys.executable,
        "-m",
        "build",
        "--wheel",
        "--no-isolation",
        "--outdir",
        tmp_path,
        source,
    ]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)

    def files(folder):
        return {path.relative_to(folder) for path in folder.rglob("*") if path.is_file()}

    shutil.copytree(source / "schemas", source / "nfsim" / "schemas")
    shutil.copytree(source / "config", source / "nfsim" / "examples")
    assert files(source / "nfsim") - files(site / "nfsim") == set()

    script = """
import nfsim, nfsim.schemas
with nfsim.SyncSimulator() as sim:
    print(nfsim.__file__, nfsim.schemas.__file__, sim.client.get("/").status)
"""
    options = {"cwd": site, "env": os.environ | {"PYTHONPATH": str(site)}, "text": True}
    output = subprocess.check_output([sys.executable, "-c", script], **options)
    assert output.split() == [
        f"{site}/nfsim/__init__.py",
        f"{site}/nfsim/schemas/__init__.py",
        "200",
    ]
