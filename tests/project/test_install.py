"""Installed outside the checkout, stataish finds its grammar, samples and manual."""

import os
import shutil
import subprocess
import sys

import pytest

PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index", "--no-cache-dir"]
HAS_COMPILER = bool(os.environ.get("CI") or any(map(shutil.which, ("cc", "gcc", "clang"))))


def run(*words, **how):
    done = subprocess.run(words, capture_output=True, encoding="utf-8", **how)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def wheel(checkout, folder):
    run(*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, checkout)
    return next(folder.glob("*.whl"))


def git_url(checkout, folder):
    if not (shutil.which("git") and (checkout / ".git").exists()):
        pytest.skip("needs a git checkout")
    return f"git+{checkout.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_an_installed_copy_runs_the_example(pytestconfig, tmp_path, source, monkeypatch):
    monkeypatch.delenv("STATAISH_KERNEL", raising=False)
    if source is git_url:  # this one must do without a compiler
        monkeypatch.setenv("CC", str(tmp_path / "absent"))
    site = tmp_path / "site"
    package = source(pytestconfig.rootpath, tmp_path)
    run(*PIP, "install", *OFFLINE, "--no-compile", "--target", site, package)

    environment = os.environ | {"PYTHONPATH": str(site), "STATAISH_DATA": ""}
    outside = {"cwd": tmp_path, "env": environment}
    found = run(sys.executable, "-c", "import stataish; print(stataish.__file__)", **outside)
    assert found.startswith(str(site))
    script = shutil.which("stataish", path=os.pathsep.join([f"{site}/bin", f"{site}/Scripts"]))
    output = run(script, site / "stataish" / "sample_data" / "example.do", **outside)
    assert output.count("Number of obs") == 4
    assert output.endswith("end of do-file\n")
    has_kernel = "by the compiled kernel" in run(script, "-c", "about", **outside)
    assert has_kernel == (source is wheel and HAS_COMPILER)
    assert "y2 = x Pi + v" in run(script, "-c", "help ivprobit", **outside)
