"""Put the rules' scripts into the wheel. Naming their folder in pyproject.toml would copy the package in it too."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class BundleScripts(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        for script in Path(self.root, "scripts").glob("*.py"):
            build_data["force_include"][str(script)] = f"lsanet/bundle/scripts/{script.name}"
