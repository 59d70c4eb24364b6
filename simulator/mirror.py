"""The mirror: where it points, how it moves, and its side lobes from Fresnel's integrals."""

import math
import time

from ..configs import scene
from ..configs.link import Link
from .level import USUAL_SIZE_M, USUAL_SURVEY, path_gain

LIGHT_M_PER_S = 299_792_458.0


class Plate:
    def __init__(self, link: Link) -> None:
        survey = link.reflector or USUAL_SURVEY
        width_m, self._height_m = (
            (survey.width, survey.height) if survey.width and survey.height else USUAL_SIZE_M
        )
        self._alpha = math.radians(survey.alpha)
        self._width_m = width_m * max(math.cos(self._alpha), 1e-6)
        """As the antennas see it."""
        self._wavelength_m = LIGHT_M_PER_S / link.carrier
        self._zone_m = math.sqrt(self._wavelength_m * survey.a * survey.b / (survey.a + survey.b))
        self._aligned = self._share(0, 0)
        self.path_gain = path_gain(link)
        """In power, from feeder to feeder."""
        self._roughness = min(self._wavelength_m**2 / (4 * math.pi * self._width_m * self._height_m), 1)
        """A real plate scatters this much in every direction."""

    def passed(self, turn_deg: float, tilt_deg: float) -> float:
        """The power that arrives, over that from the plate when it is aligned."""
        turn, tilt = math.radians(turn_deg), math.radians(tilt_deg)
        faces_both_ends = abs(turn) + self._alpha < math.pi / 2
        lobes = self._share(turn, tilt) / self._aligned if faces_both_ends or not turn else 0.0
        return lobes + self._roughness * (1 - lobes)

    def _share(self, turn: float, tilt: float) -> float:
        """Of the power that an endless, aligned mirror would pass on."""
        across = self._strip(self._width_m, 2 * math.sin(turn))
        return across * self._strip(self._height_m, 2 * math.cos(self._alpha) * math.sin(tilt))

    def _strip(self, size_m: float, slope: float) -> float:
        """`slope` is how fast the path lengthens along the strip. It moves the point of reflection."""
        from scipy.special import fresnel

        middle_m = slope * self._zone_m**2 / self._wavelength_m
        edges = [math.sqrt(2) * (middle_m + side * size_m / 2) / self._zone_m for side in (-1, 1)]
        sines, cosines = fresnel(edges)
        return float((sines[1] - sines[0]) ** 2 + (cosines[1] - cosines[0]) ** 2) / 2


BEAMWIDTH_DEG = 1.0
_AWAY_DEG = 1.0
"""One beamwidth. From there the mirror counts as turned away."""
_HIGHEST_SIDE_LOBE = 10**-1.3
"""The first side lobe of a uniform aperture, −13 dB."""
_POLLS_PER_MOVE = 2
"""The fewest with which a driver sees the mirror under way."""
_UNWATCHED_MOVE_S = 2.0
"""A move that nobody polls ends after this."""


class Mirror:
    """Aligned at azimuth 0 and elevation 0. A bearing is azimuth + j·elevation, in degrees.

    With no `seconds_per_degree` a move takes no time but two polls, so that a driver must wait for it and
    yet runs are quick and repeatable. With no `plate` it has a narrow beam and no side lobes of its own.
    """

    def __init__(self, truth: scene.Mirror, seconds_per_degree: float, plate: Plate | None) -> None:
        self._plate = plate
        self._truth = truth
        self._seconds_per_degree = seconds_per_degree
        self._from = self._to = 0j
        self._started = 0.0
        self._polls = 0
        self._has_been_away = False

    @property
    def bearing(self) -> complex:
        if self._from == self._to:
            return self._to
        elapsed = time.monotonic() - self._started
        if self._seconds_per_degree:
            progress = elapsed / (abs(self._to - self._from) * self._seconds_per_degree)
        else:
            progress = 1.0 if elapsed > _UNWATCHED_MOVE_S else self._polls / _POLLS_PER_MOVE
        return self._to if progress >= 1 else self._from + (self._to - self._from) * progress

    @property
    def has_been_away(self) -> bool:
        self._has_been_away |= abs(self.bearing) >= _AWAY_DEG
        return self._has_been_away

    def poll(self) -> complex:
        self._polls += 1
        return self.bearing

    def move(self, to: complex) -> None:
        self._has_been_away = self.has_been_away
        self._from, self._to = self.bearing, to
        self._started, self._polls = time.monotonic(), 0

    def stop(self) -> None:
        self.place(self.bearing)

    def place(self, at: complex) -> None:
        self.move(at)
        self._from = at

    def gain(self) -> float:
        """The main path's voltage, against that of a mirror in perfect alignment."""
        bearing = self.bearing
        turn_deg = math.remainder(bearing.real, 360)
        off_deg = math.hypot(turn_deg, bearing.imag)
        loss_db = self._truth.misaligned_at_start
        if self.has_been_away:
            loss_db += self._truth.misaligned_on_return
        power = 10 ** (-loss_db / 10)
        if self._plate:
            power *= self._plate.passed(turn_deg, bearing.imag)
        else:
            power *= 0.5 ** ((2 * off_deg / BEAMWIDTH_DEG) ** 2)
        if self._truth.side_lobes is not None and off_deg >= BEAMWIDTH_DEG:
            power += min(10 ** (self._truth.side_lobes / 10) * (5 / off_deg) ** 3, _HIGHEST_SIDE_LOBE)
        return math.sqrt(power)
