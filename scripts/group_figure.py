"""Draws the figure of docs/group-analysis.md from the folder of an analysis.

python scripts/group_figure.py RESULT docs/images/group-sddtf.png
"""

import argparse
import io
from pathlib import Path

from PIL import Image

from nfb.record.analysis_result import AnalysisResult
from nfb.report.analysis.flow import difference_grid

_COLOURS = 192


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("result", type=Path)
    parser.add_argument("picture", type=Path)
    arguments = parser.parse_args()
    flow = AnalysisResult(arguments.result).flow
    if flow is None or "difference" not in flow:
        parser.error("this analysis compares no flow between conditions")
    drawn = io.BytesIO()
    difference_grid(flow).savefig(drawn, format="png", dpi=100, facecolor="white")
    Image.open(drawn).convert("RGB").quantize(_COLOURS).save(arguments.picture, optimize=True)


if __name__ == "__main__":
    main()
