"""Run cibuildwheel's test step, as pyproject.toml configures it, on the wheel in wheels/.

The tests run in an empty folder and a new environment of the Python that runs this script.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).parents[1]


def main():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["cibuildwheel"]
    wheels = list((ROOT / "wheels").glob("*.whl"))
    if len(wheels) != 1:
        return f"wheels/ must hold one wheel, not {len(wheels)}; run `make wheel`"
    with tempfile.TemporaryDirectory() as scratch:
        environment, folder = Path(scratch, "environment"), Path(scratch, "test")
        venv.create(environment, with_pip=True, symlinks=True)
        folder.mkdir()
        for name in settings["test-sources"]:
            copy = shutil.copytree if (ROOT / name).is_dir() else shutil.copy
            copy(ROOT / name, folder / name)
        variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        variables["PATH"] = f"{environment / 'bin'}{os.pathsep}{variables['PATH']}"
        wanted = [f"{wheels[0]}[{','.join(settings['test-extras'])}]", *settings["test-requires"]]
        subprocess.run(["python", "-m", "pip", "install", "-q", *wanted], env=variables, check=True)
        return subprocess.call(settings["test-command"], shell=True, cwd=folder, env=variables)


if __name__ == "__main__":
    sys.exit(main())
