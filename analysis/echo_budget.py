"""Adds the instruments' share to the uncertainty of fitted echoes."""

from collections.abc import Sequence

from ..configs.bench import InstrumentTerms
from .estimate import Budget, EchoEstimate, Estimate


def with_instrument_terms(
    fitted: Sequence[EchoEstimate], terms: InstrumentTerms
) -> tuple[tuple[EchoEstimate, ...], tuple[Budget, ...]]:
    echoes, budgets = [], []
    for number, echo in enumerate(fitted, 1):
        r, r_budget = _scaled(
            echo.r, f"r of echo {number}, from the ripple", "level scale", terms.ripple_scale
        )
        delay, delay_budget = _scaled(
            echo.delay_s, f"Δt of echo {number}", "frequency scale", terms.frequency_scale
        )
        echoes.append(EchoEstimate(r=r, delay_s=delay))
        budgets += [r_budget, delay_budget]
    return tuple(echoes), tuple(budgets)


def _scaled(fitted: Estimate, quantity: str, cause: str, percent: float) -> tuple[Estimate, Budget]:
    terms = {"noise in the fit": 100 * fitted.u / fitted.value, f"instrument's {cause}": percent}
    budget = Budget(quantity=quantity, unit="%", terms=terms)
    return Estimate(value=fitted.value, u=fitted.value * budget.combined / 100), budget
