version: 1
name: movement-sem-dtf
description: For nfb analyze. A path model and alpha DTF among Brodmann areas, before and after a finger tap.

seed: 0
clean: {notch: off}
# Add `fmri: FILE` for an fMRI prior, and `head: fine` for 5,124 sources. Use 64 channels or more.
sources:
  type: minimum_norm
  orientation: fixed
  depth: 1
  depth_rule: column_norm
  regularisation: l_curve
  roi_signal: signed_mean
rois: brodmann-dtf

analysis:
  # `tap` is the event of the finger_tapping paradigm. For another: --label T2=tap
  # To lock to the muscle, as published: --set analysis.emg=CHANNEL --label emg_tap=tap
  conditions:
    after: {events: tap, epoch: [0, 300 ms]}
    before: {events: tap, epoch: [-300 ms, 0]}
  clean: {band: [1, 45], rate: 128, ica: off}
  power: {bands: {alpha: [8, 13], beta: [14, 30]}}
  sem:
    rois: brodmann-sem
    band: [8, 13]
    paths:
      - parietal_left > prefrontal_left
      - parietal_left > premotor_left
      - parietal_left > sensorimotor_left
      - prefrontal_left > premotor_left
      - premotor_left > sensorimotor_left
      - parietal_right > prefrontal_right
      - parietal_right > premotor_right
      - parietal_right > sensorimotor_right
      - prefrontal_right > premotor_right
      - premotor_right > sensorimotor_right
    covariances:        # what the two sides share, with no claim about direction
      - prefrontal_left ~ prefrontal_right
      - premotor_left ~ premotor_right
      - sensorimotor_left ~ sensorimotor_right
  flow:
    measure: dtf
    window: epoch       # one model for each period
    order: aic
    frequencies: [8, 13]
    bands: {alpha: [8, 13]}
  statistics:
    permutations: 1000
    surrogates: 1000
    surrogate_kind: leakage   # the published `shuffle` passes edges that are only leakage
    bootstrap: 200
    alpha: 0.01         # for each edge alone, as published; `correction: fdr` is stricter
    correction: none

# `nfb run movement-sem-dtf` records the taps.
blocks:
  - {name: baseline, type: rest, duration: 30}
  - {name: tapping, type: finger_tapping, trials: 100}
