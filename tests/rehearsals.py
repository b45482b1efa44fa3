"""Simulated runs that several tests need. Each is made once, by whichever worker first asks for it."""

import hashlib
import shutil

from filelock import FileLock

from nailrig.cli.main import invoke


class Rehearsals:
    def __init__(self, folder):
        self._folder = folder

    def path(self, procedure, *options, code=0):
        """Of the run that `nailrig run` made, alone in its folder. It is shared, so do not change it."""
        folder = self._folder / hashlib.sha256(repr((procedure, options)).encode()).hexdigest()[:16]
        path, status = folder / "run.h5", folder.with_suffix(".status")
        with FileLock(folder.with_suffix(".lock")):
            if not status.exists():
                shutil.rmtree(folder, ignore_errors=True)
                folder.mkdir()
                arguments = ["run", procedure, "--simulate", "--speed", "max", "--out", str(path), *options]
                status.write_text(str(invoke(arguments)))
        assert int(status.read_text()) == code
        return path
