"""The session report's part on what the trained signal is made of."""

from nfb.report.page import Section, percent
from nfb.report.session.session_data import SessionData
from nfb.sources.visibility import visibility_of

_MOST_ROWS_UNFOLDED = 12


def add_regions(section: Section, data: SessionData) -> None:
    sources = data.operators[1].sources
    for remark in sources.details.get("remarks", ()):
        section.text(str(remark))
    if (picture := data.session.operator_paths()[-1].with_suffix(".png")).is_file():
        section.picture(
            picture,
            "The sources that calibration found. Scalp maps are seen from above, nose up.",
            alt="The scalp map of each source, and its spectrum or its contrast",
        )
    if seen := visibility_of(sources):
        section.table(
            ["Region", "Own share of its power", "Of its time series", "What leaks in most"],
            [
                [name, percent(one.of_power), percent(one.of_signal), one.leak_text]
                for name, one in seen.items()
            ],
            caption="How well this cap sees each region, if all the cortex were equally active. "
            "A rhythm that is strong in a region has a larger share than this.",
            folded=f"All {len(seen)} regions" * (len(seen) > _MOST_ROWS_UNFOLDED),
        )
    if remarks := data.info.get("feature_remarks"):
        section.facts(remarks)
