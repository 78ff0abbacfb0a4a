# SPDX-License-Identifier: GPL-3.0-or-later
"""What each system is told to install. The package managers here only record their arguments."""

import re
import shutil
import subprocess
import sys

import pytest
import yaml
from gnuradio import otfs
from gnuradio.otfs import _packages
from support import SOURCE_DIR


class system:
    def __init__(self, folder, *managers):
        self.bin, self.conda, self.log = folder / "bin", folder / "conda", folder / "log"
        self.bin.mkdir()
        for tool in ("bash", "cut", "dirname", "env", "grep", "tr"):
            (self.bin / tool).symlink_to(shutil.which(tool))
        for manager in managers:
            self.program(self.bin / manager, f'echo "$@" >>"{self.log}"')
        self.program(self.bin / "sudo", '"$@"')
        self.log.touch()

    def program(self, file, line):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(f"#!/bin/sh\n{line}\n")
        file.chmod(0o755)

    def activate(self, *packages):
        self.program(self.conda / "bin" / "gnuradio-config-info", "echo 2.13.6")
        (self.conda / "conda-meta").mkdir()
        for package in packages:
            (self.conda / "conda-meta" / f"{package}-1.0-0.json").touch()

    def packages(self, *jobs):
        """What the script said, and the arguments of the package managers."""
        active = {"CONDA_PREFIX": str(self.conda)} if self.conda.exists() else {}
        done = subprocess.run([SOURCE_DIR / "scripts" / "packages", *jobs], check=True, text=True,
                              env={"PATH": str(self.bin), **active}, capture_output=True)
        return done.stderr, self.log.read_text().split()


def test_a_conda_environment_gets_what_it_lacks_from_conda(tmp_path):
    here = system(tmp_path, "apt-get", "conda")
    here.activate("gnuradio-core", "cmake", "pybind11-abi")
    _, words = here.packages()
    assert {str(here.conda), "libhwy", "pybind11=2.13"} <= set(words)
    assert not {"cmake", "pytest", "libhwy-dev"} & set(words)


def test_the_environment_file_lacks_nothing(tmp_path):
    here = system(tmp_path, "conda")
    listed = yaml.safe_load((SOURCE_DIR / "environment.yml").read_text())["dependencies"]
    here.activate(*(entry.split()[0] for entry in listed))
    assert here.packages("test") == ("", [])


def test_an_environment_without_gnu_radio_is_left_alone(tmp_path):
    here = system(tmp_path, "apt-get", "conda")
    here.activate("python")
    said, words = here.packages()
    assert "has no GNU Radio" in said and "gir1.2-gtk-3.0" in words and "libhwy" not in words


def test_other_systems_get_a_list(tmp_path):
    said, _ = system(tmp_path).packages("test", "lint")
    assert re.search("Highway.*CppUnit.*clang-tidy.*environment.yml", said, re.S)


@pytest.mark.parametrize("manager, cure", [
    ("apt", "run 'sudo apt install python3-soundfile'"),
    ("micromamba", "run 'micromamba install -c conda-forge pysoundfile'"),
    ("dnf", "install soundfile with your system's package manager"),
])
def test_a_cure_suits_the_system(manager, cure, tmp_path, monkeypatch):
    here = system(tmp_path, manager)
    if manager == "micromamba":
        here.activate()
    monkeypatch.setenv("PATH", str(here.bin))
    monkeypatch.setattr(sys, "prefix", str(here.conda))
    assert _packages.cure("soundfile") == cure


def test_the_recipe_has_the_projects_version():
    recipe = yaml.safe_load((SOURCE_DIR / "conda" / "recipe.yaml").read_text())
    assert recipe["package"]["version"] == otfs.__version__
