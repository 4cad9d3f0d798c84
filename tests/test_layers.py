"""The layers of docs/architecture.md, held apart by what each may import."""

import ast
import subprocess
import sys

import pytest

from tests.support.shared import ROOT

# Lowest first. A part may import the parts before it.
LAYERS = [
    "_core", "models", "_store", "_trackers", "_settings", "_files", "_analysis", "_workbench",
    "reports", "_alerts", "_service", "_api", "_cli", "__init__", "__main__",
]  # fmt: skip
SHOW_REPORTS = {"_alerts", "_service", "_cli"}
ROOMS = {
    "_analysis": {"bugs", "clock", "forecast", "verdict", "release"},
    "models": {"growth", "fitting", "diagnostics", "forecasting"},
    "reports": {"html", "charts", "mail", "terminal", "templates"},
}


def modules(part):
    path = ROOT / "miner" / part
    return sorted(path.rglob("*.py")) if path.is_dir() else [path.with_suffix(".py")]


def imports(part):
    found = set()
    for module in modules(part):
        for node in ast.walk(ast.parse(module.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                found |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                found |= {f"{node.module}.{alias.name}" for alias in node.names}
    return found


def parts_used(part):
    return {name.split(".")[1] for name in imports(part) if name.startswith("miner.")} - {part}


def test_every_part_has_a_layer():
    parts = {path.stem for path in (ROOT / "miner").iterdir()} - {"py", "__pycache__"}
    assert parts == set(LAYERS)


@pytest.mark.parametrize("part", ROOMS)
def test_the_large_parts_keep_to_their_folders(part):
    folders = {path.name for path in (ROOT / "miner" / part).iterdir() if path.is_dir()}
    assert folders - {"__pycache__"} <= ROOMS[part]


def test_only_the_outer_parts_import_reports():
    assert {part for part in LAYERS if "reports" in parts_used(part)} == SHOW_REPORTS


@pytest.mark.parametrize("part", LAYERS)
def test_a_part_imports_only_lower_layers(part):
    assert parts_used(part) <= set(LAYERS[: LAYERS.index(part)])


def test_the_mathematics_needs_only_numpy_and_scipy():
    roots = {name.split(".")[0] for name in imports("models")}
    assert roots - sys.stdlib_module_names == {"miner", "numpy", "scipy"}
    assert not roots & {"datetime", "pathlib", "os", "socket"}
    assert not parts_used("models")


def test_analysis_reads_no_file_network_or_clock():
    part = "_analysis"
    assert parts_used(part) <= {"_core", "models", "_settings"}
    assert not {name.split(".")[0] for name in imports(part)} & {"time", "pathlib", "os", "httpx"}
    for module in modules(part):
        assert ".now(" not in module.read_text(encoding="utf-8")


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "miner", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "click" in loaded
    assert not loaded & {"numpy", "scipy", "pydantic", "httpx", "PIL", "jinja2", "rich"}
    assert "Examples" in done.stdout


def test_the_idle_daemon_loads_nothing_heavy():
    code = "import sys, miner._service.daemon; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not set(done.stdout.split()) & {"scipy", "PIL", "openpyxl", "babel", "apprise"}
