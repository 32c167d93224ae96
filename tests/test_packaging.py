import ast
import importlib.metadata
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import zipfile

import pytest
import requests

from tests.support.live import Installation
from tests.support.recordings import walk_file
from tests.support.reference import REPOSITORY
from tests.validation.pages import catalogue, markdown

PIP = [sys.executable, "-m", "pip", "--quiet"]
ALONE = ["--no-deps", "--no-build-isolation", "--no-index"]


def installed(folder, origin):
    subprocess.run([*PIP, "wheel", *ALONE, "--wheel-dir", folder, origin], check=True)
    venv = folder / "venv"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", venv], check=True)
    subprocess.run(
        [*PIP, "--python", venv / "bin/python", "install", *ALONE, *folder.glob("*.whl")], check=True
    )
    # Borrows this environment's dependencies, but not its editable link to the checkout.
    (next(venv.glob("lib/*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return Installation(folder / "home", command=str(venv / "bin/equipoise"))


def test_a_copy_installed_from_git_serves_the_demo_outside_the_checkout(tmp_path):
    origin = f"git+file://{REPOSITORY}" if (REPOSITORY / ".git").exists() else REPOSITORY
    with installed(tmp_path, origin).serving("--demo") as demo:
        assert str(tmp_path) in demo.run("shell", "-v0", "-c", "import equipoise; print(equipoise.__file__)")
        api = demo.api("investigator")
        assert {trial["status"] for trial in api.get("trials/?page_size=1000")["results"]} == {"done"}
        assert api.get("studies/")["results"][0]["sites"] == ["east", "north", "west"]
        comparison = api.get(f"comparisons/{api.get('comparisons/')['results'][0]['id']}/")
        assert comparison["result"]["terms"]["group"]["p"] < 0.001
        assert "Simulated data" in requests.get(demo.url, timeout=60).text
        for script in ("equipoise/plots.js", "plotly/plotly.min.js", "django_htmx/htmx-2.min.js"):
            assert requests.get(f"{demo.url}/static/{script}", timeout=60).ok
        run_the_docs_examples(demo)
    printed = demo.log.read_text()
    assert all(
        text in printed for text in (demo.url, "coordinator-north", (demo.home / "demo-password").read_text())
    )


def test_a_wheel_holds_every_file_of_the_packages(tmp_path):
    subprocess.run([*PIP, "wheel", *ALONE, "--wheel-dir", tmp_path, REPOSITORY], check=True)
    wanted = {
        str(path.relative_to(REPOSITORY / root))
        for root in ("analysis", "platform", "frontend")
        for path in (REPOSITORY / root).glob("equipoise*/**/*.*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert len(wanted) > 500
    assert wanted <= set(zipfile.ZipFile(next(tmp_path.glob("*.whl"))).namelist())


def run_the_docs_examples(demo):
    if not (shutil.which("Rscript") and shutil.which("curl")):
        pytest.skip("The docs' examples need Rscript and curl")
    text = (REPOSITORY / "docs/interface.md").read_text().partition("## Examples")[2]
    examples = dict(re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL))
    given = demo.environment | {"EQUIPOISE_URL": demo.url, "EQUIPOISE_TOKEN": demo.api("manager").token}
    (demo.home / "walk.trc").write_bytes(walk_file())

    def run(language, *command):
        return subprocess.check_output(command, input=examples[language], env=given, cwd=demo.home, text=True)

    assert '"code":"N98"' in run("sh", "sh", "-e")
    _, p, given["COMPARISON"] = run("python", sys.executable).split()
    assert float(p) < 0.001
    assert "stroke" in run("r", "Rscript", "-")


def test_everything_that_the_source_imports_is_a_declared_dependency():
    project = tomllib.loads((REPOSITORY / "pyproject.toml").read_text())["project"]
    declared = {re.match(r"[\w-]+", line)[0].lower() for line in project["dependencies"]}
    sources = [
        path for root in ("analysis", "platform", "frontend") for path in (REPOSITORY / root).rglob("*.py")
    ]
    nodes = [node for path in sources for node in ast.walk(ast.parse(path.read_text()))]
    imported = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    imported |= {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    providers = importlib.metadata.packages_distributions()
    for package in {name.split(".")[0] for name in imported} - sys.stdlib_module_names:
        if not package.startswith("equipoise"):
            assert {name.lower().replace("_", "-") for name in providers[package]} & declared, package


IMPORT_EACH_FIRST = """
import importlib, sys
for name in sys.argv[1:]:
    for loaded in [own for own in sys.modules if own.startswith("equipoise")]:
        del sys.modules[loaded]
    importlib.import_module(name)
"""


def test_each_command_and_analysis_module_can_be_the_first_import():
    """Tests share one interpreter, in which an import cycle can hide."""
    names = [
        ".".join(path.relative_to(REPOSITORY / root).with_suffix("").parts).removesuffix(".__init__")
        for root, pattern in (("analysis", "**/*.py"), ("platform", "equipoise/cli/*.py"))
        for path in (REPOSITORY / root).glob(pattern)
    ]
    assert "equipoise.cli.inspect" in names
    subprocess.run([sys.executable, "-P", "-c", IMPORT_EACH_FIRST, *names], check=True)


def test_the_platform_folder_does_not_shadow_pythons_module():
    assert not (REPOSITORY / "platform/__init__.py").exists()


def test_the_docs_list_the_current_measures():
    assert markdown(catalogue()) in (REPOSITORY / "docs/measures.md").read_text(), "Run `make validate`."
