"""The shipped sets of ROIs."""

import numpy as np

from nfb.arrays import Indices
from nfb.head.model import SIDES, Head
from nfb.head.options import RoiMembers

_SIDE_WORDS = {"lh": "left", "rh": "right"}
_TEMPORAL_PARCELS = (
    *("superiortemporal", "middletemporal", "inferiortemporal", "transversetemporal", "bankssts"),
    *("temporalpole", "fusiform", "entorhinal", "parahippocampal", "insula"),
)


def temporal_halves(head: Head) -> dict[str, Indices]:
    """Split each temporal lobe, with its insula, into a front and a back half.

    The Desikan-Killiany gyri run the length of the lobe, and a cap cannot tell them apart. A head
    with another atlas gets no halves.
    """
    halves: dict[str, Indices] = {}
    for side in SIDES:
        names = [f"{parcel}-{side}" for parcel in _TEMPORAL_PARCELS]
        if found := [head.parcels[name] for name in names if len(head.parcels.get(name, ()))]:
            lobe = np.concatenate(found)
            back, front = np.array_split(lobe[np.argsort(head.positions[lobe, 1])], 2)
            halves |= {f"anteriortemporal-{side}": front, f"posteriortemporal-{side}": back}
    return halves


def inferior_occipital(head: Head) -> dict[str, Indices]:
    """Take the lower half of each `lateraloccipital`, where the inferior occipital gyrus lies."""
    halves: dict[str, Indices] = {}
    for side in SIDES:
        if len(parcel := head.parcels.get(f"lateraloccipital-{side}", np.empty(0, dtype=int))):
            upwards = parcel[np.argsort(head.positions[parcel, 2], kind="stable")]
            halves[f"inferioroccipital-{side}"] = np.array_split(upwards, 2)[0]
    return halves


def _each_side(**regions: str) -> RoiMembers:
    return {
        f"{name}_{word}": tuple(f"{member}-{side}" for member in members.split())
        for side, word in _SIDE_WORDS.items()
        for name, members in regions.items()
    }


SHIPPED_SETS: dict[str, RoiMembers] = {
    # Every source off the medial wall is in exactly one of these.
    "lobes12": _each_side(
        prefrontal="frontalpole rostralmiddlefrontal parstriangularis parsorbitalis "
        "lateralorbitofrontal medialorbitofrontal rostralanteriorcingulate",
        frontal="superiorfrontal caudalmiddlefrontal parsopercularis precentral paracentral "
        "caudalanteriorcingulate",
        anterior_temporal="anteriortemporal",
        posterior_temporal="posteriortemporal",
        parietal="postcentral superiorparietal inferiorparietal supramarginal precuneus "
        "posteriorcingulate isthmuscingulate",
        occipital="lateraloccipital cuneus lingual pericalcarine",
    ),
    "brodmann-sem": _each_side(
        prefrontal="BA8 BA9 BA46",
        premotor="BA6",
        sensorimotor="BA1 BA2 BA3 BA4",
        parietal="BA5 BA7",
    ),
    "brodmann-dtf": _each_side(
        BA123="BA1 BA2 BA3",
        **{f"BA{area}": f"BA{area}" for area in (4, "6a", "6p", 5, 7, 8, 9, 19, 46)},
    ),
    "group9": _each_side(
        occipital="lateraloccipital cuneus lingual pericalcarine",
        parietal="superiorparietal inferiorparietal",
        precentral="precentral",
    )
    | {
        "acc": ("rostralanteriorcingulate", "caudalanteriorcingulate"),
        "sma": ("BA6m",),
        "precuneus": ("precuneus",),
    },
}
SHIPPED_SETS["reach9"] = SHIPPED_SETS["group9"] | _each_side(occipital="inferioroccipital")
