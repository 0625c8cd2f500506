#!/usr/bin/env python3
"""Builds the Python package as a portable wheel and as a source package, and tries each.

    package.py [FOLDER]

They go to FOLDER, by default dist/. One wheel serves every CPython from 3.10 on, and on Linux every
glibc from 2.17 on. Each is installed and run outside the project, the wheel without Rust.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

# Zig links against an old glibc on any Linux.
IS_LINUX = sys.platform == "linux"
TOOLS = ["maturin>=1.9.4,<2", *["ziglang>=0.15,<0.16"] * IS_LINUX]
PORTABLE = ["--zig", "--compatibility", "manylinux2014"] * IS_LINUX

TRIAL = """
import pathlib, simjoin
assert list(simjoin.pairs(["a b c", "B, C, D"], threshold=0.5)) == [(0, 1, 0.5)]
pathlib.Path("in.csv").write_text("name\\nAda Lovelace\\nLOVELACE Ada\\n")
assert simjoin.dedup(pathlib.Path("in.csv"), fill=True, output="out.parquet")["removed"] == 1
"""


def run(*command: str | Path, folder: Path, path: list[str]) -> None:
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    variables["PATH"] = os.pathsep.join(path)
    subprocess.run(command, cwd=folder, env=variables, check=True)


def environment(folder: Path, packages: list[str | Path], path: list[str]) -> Path:
    """The folder of its programs."""
    venv.create(folder, with_pip=True)
    programs = folder / ("Scripts" if os.name == "nt" else "bin")
    install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-cache-dir"]
    run(programs / "python", *install, *packages, folder=folder, path=path)
    return programs


def main(folder: Path) -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        tools = environment(scratch / "tools", [*TOOLS], os.get_exec_path())
        path, built = [str(tools), *os.get_exec_path()], scratch / "built"
        # A panic's message would otherwise name this machine's folders.
        cargo = Path(os.environ.get("CARGO_HOME", Path.home() / ".cargo"))
        os.environ["CARGO_ENCODED_RUSTFLAGS"] = f"--remap-path-prefix={cargo}=cargo"
        for command in ["sdist"], ["build", "--release", "--strip", *PORTABLE]:
            run(tools / "maturin", *command, "--out", built, folder=ROOT, path=path)

        [wheel], [source] = built.glob("*-abi3-*.whl"), built.glob("*.tar.gz")
        for package, path in (wheel, []), (source, os.get_exec_path()):
            place = scratch / package.suffix.lstrip(".")
            programs = environment(place, [package], path)
            run(programs / "python", "-c", TRIAL, folder=place, path=[])
            run(programs / "simjoin", "clusters", "out.parquet", folder=place, path=[])
        folder.mkdir(parents=True, exist_ok=True)
        for package in wheel, source:
            print("Built and tried", shutil.copy(package, folder))


if __name__ == "__main__":
    if len(sys.argv) > 2 or (sys.argv[1:] and sys.argv[1].startswith("-")):
        sys.exit(__doc__)
    try:
        main(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "dist")
    except (subprocess.CalledProcessError, OSError) as error:
        sys.exit(f"error: {error}")
