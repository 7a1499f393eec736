"""Prints what covseq and its wheels' tests need on another platform. pip reads markers for this one.

Usage: requirements.py SYS_PLATFORM MACHINE PYTHON_VERSION
"""

import sys
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

SYSTEMS = {"linux": "Linux", "win32": "Windows", "darwin": "Darwin"}

platform, machine, python = sys.argv[1:]
target = {
    "sys_platform": platform,
    "platform_system": SYSTEMS[platform],
    "platform_machine": machine,
    "python_version": python,
}
project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))
for line in project["project"]["dependencies"] + project["tool"]["cibuildwheel"]["test-requires"]:
    requirement = Requirement(line)
    if requirement.marker is None or requirement.marker.evaluate(target):
        requirement.marker = None
        print(requirement)
