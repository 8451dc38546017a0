import pytest
from pydantic import ValidationError

from nfb.base.options import Options
from nfb.head.options import ROI_SETS, HeadOptions, Rois, Sphere, problems_in
from nfb.head.roi_sets import SHIPPED_SETS


class Sections(Options):
    head: HeadOptions = HeadOptions()
    rois: Rois | None = None


@pytest.fixture
def parse(tmp_path):
    for name in ("my.npz", "my-fwd.fif", "lh.V1.label", "cap.elc"):
        (tmp_path / name).touch()
    return lambda **given: Sections.model_validate(given, context={"folder": tmp_path})


def test_a_bare_word_names_a_head(parse, tmp_path):
    assert parse(head="Template").head == HeadOptions()
    assert parse(head="fine").head.resolution == "fine"
    assert parse(head="my.npz").head.file == tmp_path / "my.npz"
    assert parse(head="my-fwd.fif").head.forward == tmp_path / "my-fwd.fif"


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"head": "my.npz", "rois": "Group9"},
        {"head": {"electrodes": "cap.elc", "conductivities": [0.3, 0.006, 0.3]}},
        {"rois": {"a": "BA4", "b": ["cuneus", {"mni": [1, 2, 3]}, "lh.V1.label"]}},
    ],
)
def test_sections_survive_being_stored(parse, given):
    sections = parse(**given)
    assert Sections.model_validate(sections.model_dump(mode="json")) == sections


@pytest.mark.parametrize(
    ("given", "path", "words"),
    [
        ({"head": "fien"}, ("head",), 'Did you mean "fine"'),
        ({"head": {"file": "my.npz", "bem": "coarse"}}, ("head", "bem"), "does not apply"),
        ({"head": {"labels": "."}}, ("head", "labels"), "give `forward`"),
        ({"rois": "lobe12"}, ("rois",), 'Did you mean "lobes12"'),
        ({"rois": ["cuneus"]}, ("rois",), "names with their regions"),
        ({"rois": {"a": []}}, ("rois", "a"), "at least one"),
        ({"rois": {"a": "O1", "A": "O2"}}, ("rois", "A"), "twice"),
        ({"rois": {"a b": "cuneus"}}, ("rois", "a b"), "cannot be a name"),
        ({"rois": {"a": ["cuneus", None]}}, ("rois", "a", 1), "a member of an ROI"),
        ({"rois": {"a": {"mni": [0, 0, 0], "radus": 5}}}, ("rois", "a", "radus"), '"radius"'),
        ({"rois": {"a": {"mni": [-0.038, 0, 0.05]}}}, ("rois", "a", "mni"), "[-38, 0, 50]"),
        ({"rois": {"a": "lh.none.label"}}, ("rois", "a", "label"), "does not exist"),
    ],
)
def test_a_mistake_is_placed_and_explained(parse, given, path, words):
    with pytest.raises(ValidationError) as caught:
        parse(**given)
    ((found, text),) = problems_in(caught.value)
    assert found == path
    assert words in text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_of_rois_is_read_into_the_protocol(parse, tmp_path, encoding):
    (tmp_path / "sets").mkdir()
    (tmp_path / "sets/rh.MT.label").touch()
    text = "rois:\n  größe: [cuneus, {mni: [1, 2, 3]}]\n  motion: rh.MT.label\n"
    (tmp_path / "sets/mine.yaml").write_text(text, encoding=encoding)
    rois = parse(rois="sets/mine.yaml").rois
    assert rois["größe"] == ("cuneus", Sphere(mni=(1, 2, 3)))
    assert rois["motion"][0].label == tmp_path / "sets/rh.MT.label"


@pytest.mark.parametrize(
    ("text", "words"),
    [("a: [cuneus", "not valid YAML"), ("a: cuneus\na: lingual", "twice"), ("a: []", "a: an ROI")],
)
def test_a_bad_file_of_rois_is_named(parse, tmp_path, text, words):
    (tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(ValidationError, match=f"mine.yaml.*{words}"):
        parse(rois="mine.yaml")


def test_every_set_that_validates_is_shipped():
    assert set(ROI_SETS) == set(SHIPPED_SETS)
