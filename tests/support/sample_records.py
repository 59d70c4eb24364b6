"""Records made up for the reports' tests. Their figures are plausible, and come from no run."""

from datetime import UTC, date, datetime, timedelta

import numpy as np

from mirrorhop.analysis import results as found
from mirrorhop.analysis.estimate import Budget, EchoEstimate, Estimate
from mirrorhop.analysis.judging.limits import CrossCheck, LimitOutcome
from mirrorhop.analysis.ripple import RippleCurve
from mirrorhop.procedures.judging import with_content
from mirrorhop.records import model
from mirrorhop.records.seal import seal_data

DIGEST = "5f1c0a7be2d94c3386a1f07d5b9e42c8a3d6107e9fb2458c0d7e61a39b84f2c5"
HOSTILE_NAMES = ["<script>document.title='ran'</script>", "=1+1", '#import "x"', r"$\frac$", "a]]>&amp; */ `"]
START = datetime(2026, 5, 4, 9, 30, tzinfo=UTC)
SLOTS = {70e3: 56.0, 2438e3: 41.6, 3886e3: 45.1}


def changed(original, **changes):
    """With what the reports show worked out anew."""
    copy = original.model_copy(update=changes)
    if isinstance(copy, model.FinishedStep):
        return copy.model_copy(update={"content": None})
    return with_content(copy) if isinstance(copy, model.Record) else copy


def q(value, u):
    return Estimate(value=value, u=u)


def rotation(echo_db=-40.02, upper_bound=False):
    points = [
        found.PowerPoint(
            frequency_hz=6.2e9 + offset * 1.7e6,
            p1_dbm=-30 + 0.08 * np.cos(offset),
            p2_dbm=None if upper_bound and offset % 3 else -30 + echo_db + 0.2 * np.sin(2 * offset),
            p1_again_dbm=-30.02 + 0.08 * np.cos(offset),
        )
        for offset in range(-8, 9)
    ]
    r = 10 ** (echo_db / 20)
    return found.RotationResults(
        p1_dbm=q(-30.004, 0.02),
        p2_dbm=q(-30 + echo_db, 0.12),
        r=q(r, 0.015 * r),
        upper_bound=upper_bound,
        echo_db=q(echo_db, 0.13),
        drift_db=-0.02,
        floor_dbm=-90,
        turn_deg=10,
        points=points,
        budgets=[Budget(quantity="P2/P1", unit="dB", terms={"noise in P2": 0.05, "sensor linearity": 0.12})],
    )


def ripple(r=0.01003, count=401):
    hertz = np.linspace(-15e6, 15e6, count)
    fitted = r * 350e-9 * np.sin(2 * np.pi * hertz * 350e-9) + 4e-9 * (hertz / 15e6) ** 2
    measured = fitted + np.random.default_rng(1).normal(0, 0.2e-9, count)
    return found.RippleResults(
        echoes=[EchoEstimate(r=q(r, 0.00006), delay_s=q(350.12e-9, 0.11e-9))] if r else [],
        r_limit=0.000412,
        min_delay_s=50e-9,
        max_delay_s=5e-6,
        poor_fit=False,
        baseline_used=False,
        curve=RippleCurve(
            quantity="group_delay",
            frequency_hz=(6.2e9 + hertz).tolist(),
            measured=measured.tolist(),
            fitted=fitted.tolist(),
        ),
        budgets=[Budget(quantity="Delay", unit="s", terms={"noise": 0.11e-9})] if r else [],
    )


def _band(worst_db, load_db):
    thermal = 10 ** (-(62 + load_db) / 10)
    return tuple(-10 * np.log10(thermal + 10 ** (-(worst_db + up - 0.7 * load_db) / 10)) for up in (0, 6))


def npr_scan(shift_db=0.0, loads=range(-10, 7), slots=SLOTS, echo_known=True):
    points = []
    for slot, worst in slots.items():
        for load in loads:
            low, high = _band(worst + shift_db, load)
            points.append(
                found.NprPoint(
                    slot_hz=slot,
                    load_db=load,
                    npr_db=q(0.6 * low + 0.4 * high, 0.4 if slot < 1e5 else 0.2),
                    lower_bound=False,
                    band_db=(low if echo_known else 0, high),
                )
            )
    summaries = [
        found.SlotSummary(
            slot_hz=point.slot_hz,
            measured_db=point.npr_db,
            thermal_db=62,
            worst_case_db=(case := q(slots[point.slot_hz] + shift_db, 0.2) if echo_known else point.npr_db),
            worst_case_snr_db=case.value + 18.8,
            worst_case_pw0p=10 ** ((90 - 18.8 - case.value) / 10),
        )
        for point in points
        if point.load_db == 0
    ]
    worst = min(summaries, key=lambda summary: summary.worst_case_db.value)
    return found.NprScanResults(
        points=points,
        worst_case_db=worst.worst_case_db,
        established_db=worst.worst_case_db,
        worst_slot_hz=worst.slot_hz,
        slots=summaries,
        worst_channel=found.WorstChannel(frequency_hz=2.1e6, npr_db=41.27 + shift_db) if echo_known else None,
        echo_known=echo_known,
        echo_bounded=False,
        basis="r = 0.0100 at 350 ns",
        budgets=[Budget(quantity="Worst-case NPR", unit="dB", terms={"r": 0.16, "load level": 0.12})],
    )


def limit(name, limit_db, value, outcome, bound=None):
    margin = value and (value.value - limit_db) * (1 if name == "npr_min" else -1)
    reasons = {
        "pass": "It clears the limit by more than its expanded uncertainty.",
        "fail": "It misses the limit by more than its expanded uncertainty.",
        "inconclusive": "It lies within its expanded uncertainty of the limit.",
        "not_tested": "Its step was not finished.",
    }
    return LimitOutcome(
        name=name,
        title={"npr_min": "NPR at the worst echo phase", "echo_max": "Echo level P2/P1"}[name],
        limit_db=limit_db,
        value_db=value,
        bound=bound,
        margin_db=margin,
        outcome=outcome,
        reason=reasons[outcome],
    )


def _instrument(role, maker, name, driver, number):
    return model.InstrumentInfo(
        role=role,
        driver=driver,
        address=f"TCPIP::127.0.0.1::{5025 + number}::SOCKET",
        maker=maker,
        model=name,
        serial=f"SN0000{number}",
        firmware="1.0",
        simulated=False,
        by_hand=False,
        calibration_due=date(2031, 6, 30),
        overdue=False,
    )


def sitting(**changes):
    safe = [model.SafeState(role="generator", safe=True, detail="RF off")]
    values = {"stop_reason": None, "teardown": safe, "mirror": "The mirror is aligned."} | changes
    return model.Sitting(started=START, ended=START + timedelta(minutes=12), **values)


def steps(turned, swept, scan):
    service = found.ServiceResults(final_level_dbm=q(-30.01, 0.02), change_db=0.01, confirmed=["AGC is on"])
    return (
        model.RotationRecord(number=1, title="P1/P2 rotation", kind="rotation", results=turned),
        model.RippleRecord(number=2, title="Group-delay sweep", kind="group_delay", results=swept),
        model.OtherRecord(
            number=3, title="Recable", kind="note", results={"text": "Connect the noise source."}
        ),
        model.NprScanRecord(number=4, title="NPR load scan", kind="npr_scan", results=scan),
        model.ServiceRecord(number=5, title="Return to service", kind="return_to_service", results=service),
    )


def _link():
    return model.LinkInfo(
        name="Example hop",
        channels=960,
        pre_emphasis=True,
        carrier_hz=6.2e9,
        channel_width_hz=30e6,
        noise_band_hz=(60e3, 4100e3),
        test_tone_deviation_hz=200e3,
        conventional_load_dbm0=14.82,
        sites={"transmitter": "Valley station", "reflector": "Ridge", "receiver": "Town exchange"},
        antennas={"transmitter": "3 m dish", "reflector": "4 m by 6 m plane mirror", "receiver": "2 m dish"},
        customer="The network's owner",
        organisation="The test department",
        authorised_by="Head of testing",
        specification="Contract 12, annex B",
        condition="Newly built; dry and calm",
    )


def passed(**changes):
    turned, scan = rotation(), npr_scan()
    record = model.Record(
        format=1,
        verdict="pass",
        simulated=False,
        replayed=False,
        id="20260504-093000-7c1e",
        summary="Both limits are met.",
        link=_link(),
        operator="Duty engineer",
        decision_rule="guarded",
        limits=[
            limit("npr_min", 38, scan.worst_case_db, "pass"),
            limit("echo_max", -35, turned.echo_db, "pass"),
        ],
        cross_checks=[CrossCheck(title="r from rotation and ripple", agrees=True, finding="0.0100 in both.")],
        steps=steps(turned, ripple(), scan),
        notes=[],
        still_to_do=[],
        sittings=[sitting()],
        instruments=[
            _instrument("generator", "Keysight", "N5183B", "keysight-mxg", 1),
            _instrument("power_meter", "Keysight", "N1914A", "keysight-epm", 2),
            _instrument("group_delay", "Keysight", "N5222B", "keysight-pna", 3),
        ],
        settings={},
        procedure=model.ProcedureInfo(
            name="acceptance", version="1", description="The whole test.", sha256="ab" * 32, unfinished=[]
        ),
        software={"mirrorhop": "0.1.0", "numpy": "2.0.0"},
        baseline=None,
        replay_of=None,
    )
    return changed(record, **changes)


def failed(**changes):
    turned, scan = rotation(-34.0), npr_scan(-6)
    kinds = ("warning", "retry", "override", "typed", "break")
    record = passed(
        verdict="fail",
        summary="The NPR misses its limit at the worst echo phase, and the echo is too strong.",
        limits=(
            limit("npr_min", 38, scan.worst_case_db, "fail"),
            limit("echo_max", -35, turned.echo_db, "fail"),
        ),
        steps=steps(turned, ripple(0.02), scan),
        cross_checks=(CrossCheck(title="Δt and the survey", agrees=False, finding="Other ground is lit."),),
        notes=tuple(model.Note(kind=kind, step=2, text=f"What happened ({kind}).") for kind in kinds),
    )
    return changed(record, **changes)


def inconclusive():
    limits = (limit("npr_min", 41.5, q(41.6, 0.2), "inconclusive"), passed().limits[1])
    return passed(verdict="inconclusive", summary="The NPR is too close to its limit.", limits=limits)


def no_echo():
    turned, scan = rotation(-58.26, upper_bound=True), changed(npr_scan(12), echo_bounded=True)
    limits = (
        limit("npr_min", 38, scan.worst_case_db, "pass", "lower"),
        limit("echo_max", -35, turned.echo_db, "pass", "upper"),
    )
    return passed(steps=steps(turned, ripple(0), scan), limits=limits)


def aborted(**changes):
    """Cut short before any instrument answered, with the generator perhaps on."""
    reason = "generator at TCPIP::127.0.0.1::5026::SOCKET: no reply to *IDN?"
    unsafe = model.SafeState(role="generator", safe=False, detail="RF may still be on")
    record = passed(
        verdict="aborted",
        summary=reason,
        limits=(limit("npr_min", 38, None, "not_tested"), limit("echo_max", -35, None, "not_tested")),
        steps=(),
        instruments=(),
        cross_checks=(),
        still_to_do=("Align the mirror.", "Restore the traffic."),
        sittings=(sitting(stop_reason=reason, teardown=[unsafe], mirror="The mirror is turned away."),),
        procedure=changed(passed().procedure, unfinished=("P1/P2 rotation", "NPR load scan")),
    )
    return changed(record, **changes)


def back_to_back():
    """The reference steps, and one of a kind that the reports do not know."""
    points = [
        found.ReferenceNpr(
            slot_hz=slot, load_db=load, npr_db=q(66.07 - load, 0.3), lower_bound=load < 0, idle_db=80
        )
        for slot in SLOTS
        for load in (-4, 0, 4)
    ]
    curve = ripple(0.001).curve
    sweep = found.ReferenceSweepResults(
        quantity="group_delay", frequency_hz=curve.frequency_hz, values=curve.measured
    )
    radios = found.NprReferenceResults(of="radios", points=points)
    deviation = found.DeviationResults(
        tone_hz=100e3, null_level_dbm=q(-46.4, 0.05), error_db=q(0.12, 0.06), tolerance_db=0.5, budgets=[]
    )
    other = {"return_loss_db": {"value": 26.04, "u": 0.3}, "ports": [{"name": "A"}], "dry": True}
    made = (
        model.NprReferenceRecord(number=1, title="The radios' NPR", kind="npr_reference", results=radios),
        model.ReferenceSweepRecord(number=2, title="Reference sweep", kind="reference_sweep", results=sweep),
        model.DeviationRecord(number=3, title="Deviation check", kind="deviation_check", results=deviation),
        model.OtherRecord(number=4, title="Feeder check", kind="feeder", results=other),
    )
    return passed(steps=made, limits=(), cross_checks=(), summary="The procedure was finished.")


def named(text, record=None):
    """A record with `text` in every place that a user can name."""
    record = record or failed()
    places = dict.fromkeys(("transmitter", "reflector", "receiver"), text)
    fields = ("name", "customer", "organisation", "authorised_by", "specification", "condition")
    return changed(
        record,
        link=changed(record.link, sites=places, antennas=places, **dict.fromkeys(fields, text)),
        operator=text,
        procedure=changed(record.procedure, name=text, description=text),
        steps=tuple(changed(step, title=text) for step in record.steps),
        notes=(*record.notes, model.Note(kind="typed", step=None, text=text)),
    )


def save(record, folder):
    """Leave `record` in `folder`, sealed."""
    folder.mkdir(parents=True)
    (folder / "record.json").write_text(record.model_dump_json(), encoding="utf-8")
    seal_data(folder, ["record.json"])
    return folder
