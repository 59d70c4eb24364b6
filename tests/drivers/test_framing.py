import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scripted import block

from mirrorhop.drivers.bus.port import Framer, Reply, WireError
from mirrorhop.drivers.scpi import replies

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=150)


def frame(stream, piece, block_bytes):
    framer, found = Framer(), []
    for start in range(0, len(stream), piece):
        framer.add(stream[start : start + piece])
        while reply := framer.take(block_bytes):
            found.append(reply)
    return found


@seeded
@given(
    st.lists(st.sampled_from([b"\n", b"\r", b"#", b'"', b";", b" ", b"\0", b"1"]), min_size=1).map(b"".join),
    st.integers(1, 20),
    st.sampled_from([b"", b"\n", b"\r\n", b"\n\n"]),
    st.booleans(),
)
def test_blocks_survive_any_content_ending_and_division(data, piece, ending, definite):
    text = '1;-221,"Conflict; see #12"'
    whole = text.encode() + b";" + (block(data) + ending if definite else b"#0" + data + (ending or b"\n"))
    assert frame(whole * 2 + b"7\n", piece, len(data)) == [Reply(text, data)] * 2 + [Reply("7")]


@pytest.mark.parametrize("stream", [b"#15abcde\n", b"#0abcde\n", b"#x\n", b"#2-1\n", b"a" * 70_000])
def test_what_is_too_long_or_malformed_is_refused(stream):
    with pytest.raises(WireError):
        frame(stream, 4096, 4)


def test_a_short_indefinite_block_never_completes():
    assert frame(b"#0abcd\n", 1, 8) == []


@seeded
@given(st.binary(max_size=60), st.integers(0, 8))
def test_no_bytes_raise_anything_but_a_wire_error(stream, block_bytes):
    with contextlib.suppress(WireError):
        for reply in frame(stream + b"\n", 7, block_bytes):
            assert "\n" not in reply.text
            for read in (
                replies.split_fields,
                replies.error_code,
                replies.identity,
                replies.number,
                replies.is_on,
            ):
                with contextlib.suppress(WireError):
                    read(reply.text)


def test_fields_keep_quoted_semicolons():
    assert replies.split_fields('+1; "a;b" ;-113,"x; ""y;"""') == ["+1", '"a;b"', '-113,"x; ""y;"""']
    assert replies.split_fields(";0") == ["", "0"]
