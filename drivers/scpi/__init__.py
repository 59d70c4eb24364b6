"""SCPI drivers: a base class for each kind of instrument, to which a model adds only its commands."""

from .commands import Commands
from .driver import ScpiDriver
from .generator import ScpiGenerator
from .network_analyser import ScpiNetworkAnalyser
from .power_meter import ScpiPowerMeter
from .spectrum_analyser import AnalyserAsNoiseReceiver, AnalyserAsPowerMeter, ScpiSpectrumAnalyser
from .waveform_generator import ScpiWaveformGenerator

__all__ = [
    "AnalyserAsNoiseReceiver",
    "AnalyserAsPowerMeter",
    "Commands",
    "ScpiDriver",
    "ScpiGenerator",
    "ScpiNetworkAnalyser",
    "ScpiPowerMeter",
    "ScpiSpectrumAnalyser",
    "ScpiWaveformGenerator",
]
