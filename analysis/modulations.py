"""What a given terrain costs each modulation of a digital link."""

from collections.abc import Sequence

from ..configs.link import Link
from ..configs.modulation import TYPICAL_NOISE_FIGURE_DB, Modulation
from .estimate import Result
from .links.qam import theory as digital
from .path.budget import path_budget
from .terrain.model import Terrain

NO_POWER = "no power is enough"


class ModulationCost(Result):
    qam: int
    required_snr_db: float
    typical: bool
    """required_snr_db is a typical figure, and not the radio's own."""
    threshold_loss_db: float | None
    """None where no power is enough."""
    largest_r: float
    """Of one echo that keeps to threshold_loss_max; without that limit, that power can still overcome."""

    def is_allowed(self, loss_max_db: float | None) -> bool:
        loss_db = self.threshold_loss_db
        return loss_db is not None and (loss_max_db is None or loss_db <= loss_max_db)


def beyond_reach_s(radio: Modulation) -> float:
    """A delay of whole symbols at which the equaliser cancels nothing of an echo."""
    return (radio.equaliser.before + radio.equaliser.after + 1) / radio.symbol_rate


def largest_echoes(link: Link, delays_s: Sequence[float] = ()) -> dict[int, float]:
    """By modulation, the largest r at the worst of `delays_s`, or else at any delay."""
    radio = link.radio
    # A strong modulation suffers most from an echo beyond the equaliser, a robust one from a flat fade.
    delays_s = delays_s or (beyond_reach_s(radio), 0.0)
    return {
        qam: digital.largest_echo(radio, snr_db, delays_s, link.limits.threshold_loss_max)
        for qam, snr_db in radio.snr_db_by_qam.items()
    }


def modulation_costs(
    link: Link, terrain: Terrain, delays_s: Sequence[float] = ()
) -> tuple[ModulationCost, ...]:
    """Lowest modulation first. The largest echo holds at the worst of `delays_s`, or else at any delay."""
    radio, largest = link.radio, largest_echoes(link, delays_s)
    return tuple(
        ModulationCost(
            qam=qam,
            required_snr_db=snr_db,
            typical=radio.is_typical(qam),
            threshold_loss_db=digital.loss_db(
                digital.headroom(radio, snr_db, terrain, link.limits.time_share / 100)
            ),
            largest_r=largest[qam],
        )
        for qam, snr_db in radio.snr_db_by_qam.items()
    )


def clear_fade_margin_db(link: Link) -> float | None:
    """The receive level over the threshold, with no echo. None without a path budget."""
    budget = path_budget(link)
    return None if budget is None else _in_service_dbm(link) - budget.path_loss_db - link.radio.threshold_dbm


def _in_service_dbm(link: Link) -> float:
    return link.transmit_level if link.radio.transmit_power is None else link.radio.transmit_power


def out_of_reach(qam: int) -> str:
    return f"With this terrain the link cannot reach {qam}-QAM at any power."


def no_margin(link: Link, margin_db: float) -> str:
    return (
        f"With {_in_service_dbm(link):g} dBm sent (modulation.transmit_power), the receive level lies "
        f"{-margin_db:.1f} dB below the threshold for {link.radio.qam}-QAM."
    )


def assumptions(link: Link) -> list[str]:
    """What the link file leaves out, and what stands in for it."""
    radio, has_budget = link.radio, path_budget(link) is not None
    stand_ins = {
        f"a typical required_snr of {radio.snr_db:g} dB": radio.required_snr is None,
        f"a typical roll_off of {radio.roll_off:g}": "roll_off" not in radio.model_fields_set,
        f"a typical threshold of {radio.threshold_dbm:.1f} dBm, from a noise figure of "
        f"{TYPICAL_NOISE_FIGURE_DB:g} dB": has_budget and radio.threshold is None,
        f"the test's {link.transmit_level:g} dBm as the transmit_power in service": has_budget
        and radio.transmit_power is None,
    }
    return [text for text, is_used in stand_ins.items() if is_used]
