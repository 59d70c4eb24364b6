"""Three people who do the 1800-channel job by hand, on a link with one echo of −40 dB at 350 ns."""

import math
import re

from runs import LINK, write

from mirrorhop import api

SITES = {"transmitter": "Valley", "reflector": "Ridge", "receiver": "Town"}
JOB = LINK | {
    "channels": 1800,
    "carrier": "6.0326 GHz",
    "equipment_npr": "58 dB",
    "reflector": {"a": "20 km", "b": "5 km", "c": "60 m", "alpha": "30 deg"},
    "sites": SITES,
}
BENCH = {
    "generator": {},
    "power_meter": {},
    "group_delay": {"options": {"reads": "screen"}},
    "noise_source": {},
    "noise_receiver": {"options": {"reads": "npr"}},
}
R, DELAY_S, P1_DBM = 0.01, 350e-9, -25.0
# From the time-domain simulator, with 55 dB of thermal noise and radios of 58 dB: by load, and then idle.
LOADS = (-9, -6, -3, 0, 3, 6)
NPR = {
    "534 kHz": (57.6, 55.8, 53.4, 50.9, 48.5, 46.0, ">70"),
    "3.886 MHz": (45.9, 46.7, 46.0, 44.3, 42.5, 41.2, 56.0),
    "7.6 MHz": (45.1, 46.5, 46.1, 44.6, 43.1, 41.8, 55.2),
}
WORST_NPR_DB = 44.1
# 2·r·Δt is 7 ns, of which a test tone of 277.8 kHz leaves 94 %. Nine ripples take 25.7 MHz.
SCREEN = {
    "test tone": "277.8",
    "Height of a band": "6.8",
    "Number of ripples": "9",
    "that first crest": "57",
    "that last crest": "82.5",
    "the smallest": "6.4",
}


def job_files(folder, link=None, **roles):
    instruments = {role: {"driver": "manual", **entry} for role, entry in (BENCH | roles).items()}
    return {
        "link": write(folder / "link.yaml", JOB | (link or {})),
        "bench": write(folder / "bench.yaml", {"instruments": instruments}),
    }


class Crew(api.Operator):
    """`otherwise` holds other answers, by a part of the prompt. A list is used up from its start."""

    def __init__(self, otherwise=None):
        self.otherwise, self.prompts, self.told = otherwise or {}, [], []

    def tell(self, text):
        self.told.append(text)

    def ask(self, prompt):
        self.prompts.append(prompt := " ".join(prompt.split()))
        for part, answer in self.otherwise.items():
            if part in prompt and answer:
                return answer.pop(0) if isinstance(answer, list) else answer
        return self.reading(prompt)

    confirm = instruct = ask

    def reading(self, prompt):
        if "Enter" in prompt:
            return ""
        if "least power" in prompt:
            return "-70"
        if power := re.search(r"Power at ([\d.]+) GHz", prompt):
            ripple_db = 8.686 * R * math.cos(2e9 * math.pi * float(power[1]) * DELAY_S)
            level_dbm = P1_DBM - 40 if "P2" in prompt else P1_DBM + ripple_db
            return "UNDER" if "OFF" in prompt else f"{level_dbm:.2f}"
        if slot := re.search(r"NPR (?:of the idle noise )?in the (.+?) slot", prompt):
            load = re.search(r"Load (\S+) dB", prompt)
            return str(NPR[slot[1]][LOADS.index(int(load[1])) if load else -1])
        return next((answer for part, answer in SCREEN.items() if part in prompt and "(" in prompt), "")

    @property
    def objections(self):
        return [text for text in self.told if re.search("Is that right|cannot be used", text)]
