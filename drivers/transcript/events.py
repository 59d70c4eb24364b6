"""The lines of a transcript. Each is a JSON object; docs/reference/record.md lists them."""

import base64
import hashlib
from dataclasses import asdict
from typing import Any

import numpy as np

from ...configs.iq import Summary
from ...configs.sweep import KnownErrors, Motion, Sweep
from ..bus.port import Message, Reply

FORMAT = 1
TRAFFIC_REVISION = 3
"""Raise it in any release that changes what a driver or a step sends or asks, for the same parameters."""

Event = dict[str, Any]


def sent(message: Message, keep: int = 0) -> Event:
    if message.block is None:
        return {"send": message.text}
    kept = {"block": _to_text(message.block)} if len(message.block) <= keep else {}
    return {"send": message.text, "upload": _digest(message.block), **kept}


def replied(reply: Reply, bulk: bool = False) -> Event:
    if reply.block is None:
        return {"reply": reply.text}
    return {"reply": reply.text} | (
        {"bulk": _digest(reply.block)} if bulk else {"block": _to_text(reply.block)}
    )


def reply_in(event: Event, most_bytes: int) -> Reply:
    if "bulk" in event:
        return Reply(str(event["reply"]), bytes(min(event["bulk"]["bytes"], most_bytes)))
    block = base64.b64decode(event["block"], validate=True) if "block" in event else None
    return Reply(str(event["reply"]), block)


def trace_read(sweep: Sweep) -> Event:
    is_complex = np.iscomplexobj(sweep.values)
    return {
        "quantity": sweep.quantity,
        "aperture_hz": sweep.aperture_hz,
        "frequency_hz": sweep.frequency_hz.tolist(),
        "values": sweep.values.real.tolist(),
        "errors": asdict(sweep.errors),
        "point_noise": None if sweep.point_noise is None else sweep.point_noise.tolist(),
        "later_pairs": [np.ascontiguousarray(one).view(float).tolist() for one in sweep.later_values],
        "motion": sweep.motion and asdict(sweep.motion),
    } | ({"imaginary": sweep.values.imag.tolist()} if is_complex else {})


def trace_in(event: Event) -> Sweep:
    values = np.array(event["values"], np.float64)
    return Sweep(
        np.array(event["frequency_hz"], np.float64),
        values + 1j * np.array(event["imaginary"], np.float64) if "imaginary" in event else values,
        event["quantity"],
        float(event["aperture_hz"]),
        errors=KnownErrors(**event.get("errors", {})),
        point_noise=np.array(event["point_noise"], np.float64) if event.get("point_noise") else None,
        later_values=tuple(np.array(one, float).view(complex) for one in event.get("later_pairs", ())),
        motion=Motion(**event["motion"]) if event.get("motion") else None,
    )


def condensed(summary: Summary) -> Event:
    arrays = {
        name: {"type": array.dtype.str, "shape": array.shape, "data": _to_text(array.tobytes())}
        for name, array in summary.items()
    }
    return {"condensed": arrays}


def summary_in(event: Event) -> Summary:
    return {
        name: np.frombuffer(base64.b64decode(array["data"], validate=True), array["type"]).reshape(
            array["shape"]
        )
        for name, array in dict(event["condensed"]).items()
    }


def _digest(block: bytes) -> Event:
    return {"bytes": len(block), "sha256": hashlib.sha256(block).hexdigest()}


def _to_text(block: bytes) -> str:
    return base64.b64encode(block).decode("ascii")
