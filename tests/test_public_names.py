"""What the packages offer, and the names that users' programs already import."""

import importlib
import pkgutil
import re
from pathlib import Path

import pytest

from mirrorhop import api
from mirrorhop.cli.main import app

ROOT = Path(__file__).parents[1]
FOLDERS = ("analysis", "api", "cli", "configs", "drivers", "procedures", "records", "simulator")

# The manual showed these in its examples, tables or prose. Add to this table, and take nothing from it.
PROMISED = {
    "analysis": "theory",
    "analysis.profile": "DelayProfile",
    "analysis.results": "RippleResults RotationResults",
    "analysis.ripple": "CannotFitError RippleFit count_ripples display_curve estimate_profile fit_echoes "
    "reference_problem take_look",
    "analysis.theory": "Echo Patch Terrain channel_frequencies channel_snr_db coherent_noise delay_range "
    "geometric_delay harmonic_ratio largest_echo noise_at_phase noise_band noise_for_share noise_from_npr "
    "noise_pw0p npr_db npr_from_pw0p npr_from_snr phase_error ripple_delay short_delay_harmonics "
    "short_delay_noise thermal_shape worst_channel worst_delay",
    "api": "Cancellation InputError Interrupted Operator WriteError annotate assess charts check compare "
    "default_folder demo dry_run exercise fit hop init load_record predict replay report resume revise run "
    "safe simulate verify waveform",
    "configs.errors": "InputError",
    "configs.link": "load_link",
    "configs.scene": "Fault load_scene",
    "configs.standards": "standard_system",
    "configs.sweep": "Sweep as_sweep",
    "drivers.capability": "Capability TypicalLevels",
    "drivers.hookup": "Driver",
    "drivers.roles": "Generator GroupDelayAnalyser NoiseReceiver NoiseSource Positioner PowerMeter",
    "drivers.scpi": "AnalyserAsNoiseReceiver AnalyserAsPowerMeter ScpiGenerator ScpiNetworkAnalyser "
    "ScpiPowerMeter ScpiWaveformGenerator",
    "drivers.scpi.commands": "Commands",
    "drivers.scpi.generator": "ScpiGenerator",
    "procedures": "CrossCheck Estimate RadioFrequencyStep Result Step StopError",
    "procedures.parameters": "RadioFrequencyStep",
    "procedures.step": "Step",
    "records.content": "Band Column Facts Headline HeatMap Metric Panel Paragraph Plot Rule Span Subheading "
    "Table Trace format_estimate",
    "records.model": "load_record",
    "records.ripple_plot": "draw_ripple",
    "records.seal": "load_sealed",
    "records.sweeps": "read_sweep",
    "simulator": "Simulation pass_time recable turn_mirror",
}


@pytest.mark.parametrize("module", PROMISED)
def test_a_name_that_the_manual_showed_stays_where_it_was(module):
    exec(f"from mirrorhop.{module} import {', '.join(PROMISED[module].split())}", {})


def test_every_name_that_the_manual_imports_is_promised():
    pages = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
    manual = "\n".join(page.read_text(encoding="utf-8") for page in pages)
    imports = re.findall(r"from mirrorhop\.([\w.]+) import (\([^)]+\)|[\w, ]+)", manual)
    shown = {(module, name) for module, names in imports for name in re.findall(r"\w+", names)}
    assert ("records.content", "Headline") in shown
    assert [(module, name) for module, name in shown if name not in PROMISED.get(module, "").split()] == []


def test_every_package_offers_what_it_says():
    for file in (file for folder in FOLDERS for file in (ROOT / folder).rglob("__init__.py")):
        package = importlib.import_module(".".join(("mirrorhop", *file.parent.relative_to(ROOT).parts)))
        modules = {module.name for module in pkgutil.iter_modules(package.__path__)}
        offered = getattr(package, "__all__", ())
        assert [name for name in offered if name not in modules and not hasattr(package, name)] == []


def test_every_command_is_a_function_that_the_manual_shows():
    manual = (ROOT / "docs/reference/python.md").read_text(encoding="utf-8")
    functions = {name for name in api.__all__ if name.islower()}
    assert {command.callback.__name__ for command in app.registered_commands} <= functions
    assert [name for name in sorted(functions) if f"`{name}(" not in manual] == []
