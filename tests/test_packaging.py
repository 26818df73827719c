"""What an installed wheel needs, checked without building one. `make install-test` builds one."""

import subprocess
import sys
import tomllib
from fnmatch import fnmatch
from pathlib import Path

ROOT = Path(__file__).parents[1]
SETUPTOOLS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]


def source_files():
    for package, folder in SETUPTOOLS["package-dir"].items():
        for path in (ROOT / folder).rglob("*"):
            if path.is_file() and "__pycache__" not in path.parts:
                yield ".".join([package, *path.relative_to(ROOT / folder).parent.parts]), path


def test_every_source_file_is_packaged():
    data = SETUPTOOLS["package-data"]

    def is_packaged(package, path):
        if package in SETUPTOOLS["packages"]:
            return any(fnmatch(path.name, pattern) for pattern in ["*.py", *data["*"]])
        return any(path.match(pattern) for pattern in data.get(package.rpartition(".")[0], []))

    assert [path for package, path in source_files() if not is_packaged(package, path)] == []


def test_the_logger_imports_nothing_heavy():
    modules = [
        f"{package}.{path.stem}"
        for package, path in source_files()
        if package == "clutchlog" and path.suffix == ".py" and not path.stem.startswith("__")
    ]
    forbidden = ("numpy", "scipy", "pandas", "duckdb", "pydantic", "clutchprof")
    script = (
        f"import sys; sys.modules.update(dict.fromkeys({forbidden})); import {', '.join(modules)}"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
