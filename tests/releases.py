"""The released commits, as git keeps them."""

import io
import os
import subprocess
import sys
import zipfile

from environment import ROOT, unavailable

RELEASES = ["f00dc1e", "3785332"]


def unpack(commit, folder, *paths):
    command = ["git", "archive", "--format=zip", commit, *paths]
    try:
        archive = subprocess.run(command, cwd=ROOT, capture_output=True).stdout
    except FileNotFoundError:
        archive = b""
    if not archive:
        unavailable(f"This is not a git checkout that has the commit {commit}.")
    zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)


def released_copy(commit, folder, *options):
    """A copy of the book, written by that commit's own ``hivlib copy``."""
    release, copy = folder / "release", folder / "copy"
    unpack(commit, release)
    code = "import sys, hivlib.cli; sys.exit(hivlib.cli.main())"
    subprocess.run(
        [sys.executable, "-c", code, "copy", copy, *options],
        cwd=release,
        env=os.environ | {"PYTHONPATH": str(release)},
        check=True,
    )
    assert (copy / "_ext/book.py").is_file(), "Today's library wrote this copy."
    return copy
