"""The commands that the files in deploy/ run."""

import re

import yaml

from tests.support.reference import REPOSITORY


def compose_command(service):
    return yaml.safe_load((REPOSITORY / "deploy/compose.yaml").read_text())["services"][service]["command"]


def unit_command(service):
    unit = (REPOSITORY / f"deploy/equipoise-{service}.service").read_text()
    return re.search("^ExecStart=.*/equipoise (.*)", unit, re.MULTILINE)[1].split()
