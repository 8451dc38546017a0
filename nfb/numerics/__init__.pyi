from .flow.sem import PathFit, PathModel, fit_paths
from .flow.var import VarModel, fit_least_squares, fit_ridge, fit_vieira_morf
from .flow.var_measures import (
    VarSpectra,
    coherence,
    ddtf,
    dtf,
    ffdtf,
    gpdc,
    granger,
    inflow,
    net_flow,
    outflow,
    partial_coherence,
    pdc,
    sddtf,
)
from .flow.var_order import choose_ridge, select_order
from .flow.var_validation import percent_consistency, stability_index, whiteness
from .imaging.beamformer import lcmv
from .imaging.dipoles import fit_dipoles
from .imaging.inverse import (
    Inverse,
    along_normals,
    cloreta,
    depth_weights,
    eloreta,
    minimum_norm,
    whitener,
)
from .imaging.laplacian import mesh_laplacian
from .imaging.regularisation import gcv_em, l_curve, mean_power
from .imaging.unmixing import Unmixing, cspvarica, ica, mvarica
from .inference.statistics import benjamini_hochberg
from .inference.surrogates import randomise_phases, shuffle_samples
from .spectral.decimation import Decimator
from .spectral.envelope import envelope_taps
from .spectral.power import power_correlation, roi_power, source_power
from .spectral.spectrum import BandSpectrum
from .spectral.synchrony import (
    MorletTransform,
    coherency,
    orthogonal_envelope_correlation,
    pearson,
    plv,
    wpli,
)

__all__ = [
    "BandSpectrum",
    "Decimator",
    "Inverse",
    "MorletTransform",
    "PathFit",
    "PathModel",
    "Unmixing",
    "VarModel",
    "VarSpectra",
    "along_normals",
    "benjamini_hochberg",
    "choose_ridge",
    "cloreta",
    "coherence",
    "coherency",
    "cspvarica",
    "ddtf",
    "depth_weights",
    "dtf",
    "eloreta",
    "envelope_taps",
    "ffdtf",
    "fit_dipoles",
    "fit_least_squares",
    "fit_paths",
    "fit_ridge",
    "fit_vieira_morf",
    "gcv_em",
    "gpdc",
    "granger",
    "ica",
    "inflow",
    "l_curve",
    "lcmv",
    "mean_power",
    "mesh_laplacian",
    "minimum_norm",
    "mvarica",
    "net_flow",
    "orthogonal_envelope_correlation",
    "outflow",
    "partial_coherence",
    "pdc",
    "pearson",
    "percent_consistency",
    "plv",
    "power_correlation",
    "randomise_phases",
    "roi_power",
    "sddtf",
    "select_order",
    "shuffle_samples",
    "source_power",
    "stability_index",
    "whitener",
    "whiteness",
    "wpli",
]
