from contextlib import suppress

import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from nfb import NfbError
from nfb.base.document import parse_document
from nfb.protocol.load import parse_protocol
from tests.making import ALPHA

words = st.from_regex(r"[a-z]{2,6}_", fullmatch=True)
scalars = st.none() | st.booleans() | st.integers(-(10**9), 10**9) | words
scalars |= st.floats(allow_nan=False, allow_infinity=False)
trees = st.recursive(
    scalars,
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(words, inner, max_size=4),
    max_leaves=12,
)


@given(st.dictionaries(words, trees, min_size=1, max_size=4), st.booleans())
def test_reads_what_pyyaml_writes(tree, flow):
    assert parse_document(yaml.safe_dump(tree, default_flow_style=flow), "t").value == tree


def test_old_yaml_surprises_stay_text():
    document = parse_document("a: no\nb: 010\nc: 1:30\nd: 1e-3\non: 2020-01-02", "t")
    assert document.value == {"a": "no", "b": "010", "c": "1:30", "d": 0.001, "on": "2020-01-02"}


def test_anchors_and_merges_work():
    document = parse_document("a: &shared {x: 1, y: 2}\nb: {<<: *shared, y: 3}", "t")
    assert document.value["b"] == {"x": 1, "y": 3}


@settings(max_examples=200)
@given(
    st.integers(0, len(ALPHA)),
    st.integers(0, 12),
    st.text("[]{}:,-&*!|>'\"#\n 0.1ae\x00é", max_size=4),
)
def test_a_damaged_protocol_is_read_or_refused_and_never_crashes(start, length, junk):
    with suppress(NfbError):
        assert parse_protocol(ALPHA[:start] + junk + ALPHA[start + length :]).version == 1
