import numpy as np
import pytest
from PIL import ImageFont, features

from nfb.base.errors import NfbError
from nfb.stimulus import typeset
from nfb.stimulus.options import ScreenOptions
from nfb.stimulus.typeset import Typesetter


@pytest.mark.parametrize("text", ["word " * 300, "x" * 500, "line\n" * 40, ""])
def test_any_text_fits_its_box(text):
    picture = Typesetter().render(text, 30, 600, 400)
    assert picture.width <= 620 and picture.height <= 400


def test_right_to_left_text_is_joined_and_ordered_without_raqm_too(monkeypatch):
    if not features.check("raqm"):
        pytest.skip("the reference needs Pillow's raqm layout")
    text = "مرحبا بالعالم"
    reference = np.asarray(Typesetter().render(text, 40, 900, 400), float)
    monkeypatch.setattr(features, "check", lambda name: False)
    basic = ImageFont.Layout.BASIC
    monkeypatch.setattr(
        typeset, "_load", lambda *font: ImageFont.truetype(*font, layout_engine=basic)
    )
    plain = Typesetter().render(text, 40, 900, 400).resize(reference.shape[::-1])
    assert np.corrcoef(reference.ravel(), np.ravel(plain))[0, 1] > 0.8


def test_letters_that_no_font_has_are_refused(monkeypatch):
    monkeypatch.setattr(typeset, "_system_fonts", list)
    Typesetter().check("Привет, γειά, שלום, مرحبا\n")
    with pytest.raises(NfbError, match="Install a font"):
        Typesetter().check("look 你好")


def test_a_font_is_chosen_by_name_and_a_wrong_one_refused(tmp_path):
    widths = {
        Typesetter(font).render("iiii", 30, 600, 400).width for font in (None, "dejavu sans mono")
    }
    assert len(widths) == 2
    with pytest.raises(NfbError, match='Did you mean "DejaVu Serif"'):
        Typesetter("DejaVu Serf")
    (tmp_path / "font.ttf").write_text("no font")
    screen = ScreenOptions.model_validate({"font": "font.ttf"}, context={"folder": tmp_path})
    with pytest.raises(NfbError, match="not a TrueType"):
        Typesetter(screen.font)
