"""Fits the shipped model `imagery-left-right` on PhysioNet's imagery runs.

python scripts/build_imagery_model.py FOLDER...

Each folder holds files such as S001R04.edf, from the EEG Motor Movement/Imagery data; see NOTICE.
"""

import argparse
from pathlib import Path

import nfb

MODEL = Path(__file__).parents[1] / "protocols" / "data" / "imagery-left-right.model"
RUNS = ("R04", "R08", "R12")
CREDIT = (
    "Imagined left or right hand, from {people} of PhysioNet's EEG Motor Movement/Imagery data "
    "(Schalk et al. 2004; Goldberger et al. 2000)."
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--out", type=Path, default=MODEL)
    arguments = parser.parse_args()
    files = [path for one in arguments.folders for run in RUNS for path in one.glob(f"S*{run}.edf")]
    credit = CREDIT.format(people=", ".join(sorted({path.name[:4] for path in files})))
    settings = (
        *(f"name={MODEL.stem}", f'description="{credit}"'),
        "classifier.permutations=0",
    )
    training = nfb.train(
        "motor-imagery", files, labels={"T1": "left", "T2": "right"}, people=True, set=settings
    )
    training.model.save(arguments.out)
    for name, figure in training.scores.summary():
        print(f"{name}: {figure}")


if __name__ == "__main__":
    main()
