"""Builds the compiled kernel while stataish is installed. Without a compiler, goes on without."""

import runpy
import sysconfig
from pathlib import Path
from tempfile import TemporaryDirectory

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

NATIVE = "stataish/inference/native"


class KernelHook(BuildHookInterface):
    def initialize(self, version, build_data):
        build = runpy.run_path(str(Path(self.root, NATIVE, "build.py")))["build"]
        self.folder = TemporaryDirectory()
        if version == "editable":
            build()
        elif libraries := build(Path(self.folder.name)):
            build_data["force_include"] |= {str(own): f"{NATIVE}/{own.name}" for own in libraries}
            # It suits any Python, but only this kind of machine.
            platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
            build_data.update(pure_python=False, tag=f"py3-none-{platform}")

    def finalize(self, version, build_data, artifact_path):
        self.folder.cleanup()
