"""Set up a private environment in .venv, and run the demo or the tests in it. Needs nothing but Python.

python3 tools/quickstart.py demo [OPTIONS of isscodec demo]
python3 tools/quickstart.py test [OPTIONS of pytest]
python3 tools/quickstart.py install
"""

from __future__ import annotations

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)


def install(extras: str) -> None:
    """Does nothing if these extras were installed from pyproject.toml as it is now."""
    project, receipt = (ROOT / "pyproject.toml").read_bytes(), ENVIRONMENT / f"installed{extras}"
    if PYTHON.exists() and receipt.exists() and receipt.read_bytes() == project:
        return
    print(f"Installing into {ENVIRONMENT}, which takes a minute or two.", flush=True)
    venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", f".{extras}"]
    if subprocess.run(pip, cwd=ROOT, check=False).returncode:
        sys.exit("The installation failed; pip gives the cause above.")
    receipt.write_bytes(project)


def main(task: str = "", *options: str) -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("isscodec needs Python {}.{} or later.".format(*OLDEST_PYTHON))
    if task not in ("demo", "test", "install"):
        sys.exit(__doc__)
    install("" if task == "demo" else "[dev]")
    subprocess.run([str(PYTHON), str(ROOT / "tools" / "build_native.py")], check=True)  # in case native/ has changed
    if task == "demo":
        return subprocess.call([str(PYTHON), "-m", "isscodec", "demo", *options])
    if task == "test":
        return subprocess.call([str(PYTHON), "-m", "pytest", *options], cwd=ROOT)
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
