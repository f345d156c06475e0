"""The wheel has every file, even from a checkout without links, and works from another folder."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
LINKED = ("envs", "policies", "experiments")


def test_the_wheel_is_complete_and_runs(tmp_path):
    source = tmp_path / "source"
    for folder in ("fleetsim", *LINKED):
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__", *LINKED))
    for file in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / file, source)
    files = {path.relative_to(source).as_posix() for path in source.glob("*/**/*") if path.is_file()}

    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, source]
    subprocess.run(build, check=True, capture_output=True, cwd=tmp_path)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        packed = {name for name in wheel.namelist() if ".dist-info" not in name}
        wheel.extractall(tmp_path / "site")
    assert packed == {name if name.startswith("fleetsim/") else f"fleetsim/{name}" for name in files}

    (tmp_path / "policies.py").write_text("raise SystemExit('a module of the user was taken for ours')")
    code = "import fleetsim; print(fleetsim.policies.__file__, len(fleetsim.simulate('rebuild', 'unregulated')))"
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    run = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert run.stdout.strip() == f"{tmp_path / 'site/fleetsim/policies/__init__.py'} 80", run.stderr
