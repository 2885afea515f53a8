"""Set spanwatch up in .venv, and run it or its tests. Needs only Python 3.11 or later.

python bootstrap.py demo            any spanwatch command, with its arguments
python bootstrap.py test            the tests; further arguments go to pytest
python bootstrap.py lint            ruff, mypy and the import contract
python bootstrap.py benchmark       the benchmarks; further arguments go to them
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(SCRIPTS / "python")

# A job's extras, and the commands it runs in the project's folder.
JOBS = {
    "test": ("test", [[PYTHON, "-m", "pytest", "-n", "2", "--dist", "loadgroup"]]),
    "benchmark": ("benchmark", [[PYTHON, "-m", "benchmarks"]]),
    "lint": (
        "lint,test",
        [
            [PYTHON, "-m", "ruff", "check"],
            [PYTHON, "-m", "ruff", "format", "--check"],
            [PYTHON, "-m", "mypy"],
            [str(SCRIPTS / "lint-imports")],
        ],
    ),
}


def install(extras: str) -> None:
    """Install the project with these extras, unless that was done since its needs last changed."""
    needs = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    done = VENV / f"installed-{extras}-{needs[:12]}"
    if done.exists():
        return
    print("Setting up .venv, which takes a minute or so ...", file=sys.stderr)
    if not (SCRIPTS / "activate").exists():
        venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
    project = ["--editable", f".[{extras}]" if extras else "."]
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    uv = [PYTHON, "-m", "uv", "pip", "install", "--quiet", "--compile-bytecode", "--python", PYTHON]
    # uv is ten times faster, but it does not read pip's settings, which a network may need.
    if (_call([*pip, "uv"]) or _call([*uv, *project])) and _call([*pip, *project]):
        sys.exit("The installation failed; the reason is above.")
    done.touch()


def _call(command: list[str]) -> int:
    return subprocess.call(command, cwd=ROOT, stdout=sys.stderr)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("spanwatch needs Python 3.11 or later.")
    if not arguments:
        sys.exit(__doc__)
    if arguments[0] not in JOBS:
        install("")
        command = [PYTHON, "-P", "-m", "spanwatch", *arguments]
        if os.name != "nt":
            # In this process's place, so that signals reach the service.
            os.execv(PYTHON, command)
        return subprocess.call(command)
    extras, commands = JOBS[arguments[0]]
    install(extras)
    return max(subprocess.call([*command, *arguments[1:]], cwd=ROOT) for command in commands)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
