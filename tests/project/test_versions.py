"""The package's version rises with each commit, so that apt upgrades one build to the next."""

import subprocess

from tests.support.processes import REPOSITORY

PROJECT = f"""cmake_minimum_required(VERSION 3.25)
project(scl VERSION 0.2.0 LANGUAGES NONE)
include({REPOSITORY}/cmake/version.cmake)
file(WRITE ${{PROJECT_BINARY_DIR}}/version ${{SCL_DEB_VERSION}})
"""


def run(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True)


def test_each_commit_makes_a_later_version(tmp_path):
    source, build = tmp_path / "source", tmp_path / "build"
    source.mkdir()
    (source / "CMakeLists.txt").write_text(PROJECT)
    git = ["git", "-C", source, "-c", "user.name=A", "-c", "user.email=a@scl.example", "-c", "commit.gpgsign=false"]
    run("cmake", "-S", source, "-B", without_git := tmp_path / "plain", "-G", "Ninja")
    versions = ["0.1.0", "0.2.0", (without_git / "version").read_text()]
    run(*git, "init")
    run(*git, "add", ".")
    for _ in range(8):
        run(*git, "commit", "--allow-empty", "-m", "A change")
    run("cmake", "-S", source, "-B", build, "-G", "Ninja")
    versions.append((build / "version").read_text())
    for _ in range(2):  # to 9 and then 10, which comes first as text
        run(*git, "commit", "--allow-empty", "-m", "A change")
        run("cmake", "--build", build)
        versions.append((build / "version").read_text())
    assert versions[-1].startswith("0.2.0+10+")
    for earlier, later in zip(versions, versions[1:]):
        run("dpkg", "--compare-versions", earlier, "lt", later)

    run("git", "clone", "--depth=1", source.as_uri(), shallow := tmp_path / "shallow")
    assert "--unshallow" in run("cmake", "-S", shallow, "-B", shallow / "build", "-G", "Ninja").stderr
