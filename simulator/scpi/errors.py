"""The entries of an error queue."""

_TEXTS = {
    -102: "Syntax error",
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -114: "Header suffix out of range",
    -131: "Invalid suffix",
    -151: "Invalid string data",
    -161: "Invalid block data",
    -211: "Trigger ignored",
    -213: "Init ignored",
    -214: "Trigger deadlock",
    -221: "Settings conflict",
    -222: "Data out of range",
    -223: "Too much data",
    -224: "Illegal parameter value",
    -230: "Data corrupt or stale",
    -231: "Data questionable",
    -240: "Hardware error",
    -310: "System error",
    -350: "Queue overflow",
    -410: "Query INTERRUPTED",
    -440: "Query UNTERMINATED after indefinite response",
}


class ScpiError(Exception):
    """`detail` follows a standard code's text, and is the whole text of a maker's own code."""

    def __init__(self, code: int, detail: str = "") -> None:
        self.code = code
        self.text = ";".join(part for part in (_TEXTS.get(code), detail[:80]) if part)
        super().__init__(code, self.text)

    @property
    def event_bit(self) -> int:
        """Its bit in the standard event status register."""
        return {1: 32, 2: 16, 4: 4}.get(-self.code // 100, 8)
