version: 1
name: group-sddtf
description: For nfb analyze. Which regions change their power between two conditions, and which edges their flow.

seed: 0
clean: {notch: off}     # a notch costs a VAR model many lags; say 50 or 60 if the mains are strong
# The published {type: cloreta, roi_signal: strongest}, with `per_epoch: true`, is more easily taken
# over by a strong neighbour, and so misses couplings that this finds.
# For 5,124 sources, add `head: fine`. Electrodes in a BIDS dataset are fitted to on their own.
sources: {type: eloreta, roi_signal: pca}
# Occipital, parietal and precentral on each side; ACC, SMA and precuneus. In `reach9` the occipital
# ones are the inferior occipital of the published study.
rois: group9

analysis:
  # The events of PhysioNet's motor imagery runs. For your own, as for the reach paradigm:
  # --label reach=reach --label lift=lift
  conditions:
    imagery: [T1, T2]
    rest: T0
  epoch: [1, 4]         # imagery takes a second to set in; for a reach, say [0, 1]
  clean:
    band: [1, 55]
    rate: 128
    kurtosis: 5
    ica: on             # takes out artifacts; the published selection is {dipole_fit: 0.85}
  per_epoch: false      # true: each epoch chooses its own λ
  power:
    bands: {mu: [8, 13], beta: [14, 30]}
  clusters:
    count: 14
    use: false          # true: the flow is among the group's own clusters, in place of `rois`
  flow:
    measure: sddtf
    # The published grid has a thousand times the cells, and so needs far more data:
    # --set "analysis.flow={window: 550 ms, step: 10 ms}"
    window: epoch
    frequencies: [2, 50]
    bands: {mu: [8, 13], beta: [14, 30]}
    order: 10           # `auto` takes about 20 for epochs this long, and is then too noisy to find much
  statistics:
    permutations: 300
    alpha: 0.05

# `nfb run group-sddtf` records the published task, to be analysed with the labels above.
blocks:
  - {name: baseline, type: rest, duration: 30}
  - {name: reaching, type: reach, trials: 288}   # 192 reaches, and 96 that only lift
