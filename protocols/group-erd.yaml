version: 1
name: group-erd
description: For nfb analyze. Where and when power falls (ERD) or rises (ERS), and the evoked responses.

seed: 0
sources: {type: eloreta}
rois:
  sensorimotor_left: [precentral-lh, postcentral-lh]
  sensorimotor_right: [precentral-rh, postcentral-rh]
  frontal: [superiorfrontal, rostralmiddlefrontal]
  parietal: [superiorparietal, inferiorparietal, precuneus]
  temporal: [superiortemporal, middletemporal]
  occipital: [lateraloccipital, cuneus, pericalcarine, lingual]

analysis:
  # The events of PhysioNet's motor imagery runs. For your own: --label go=task --label wait=rest
  # For whole files: --label "file:*R02*=closed" --label "file:*R01*=open"
  conditions:
    imagery: [T1, T2]
    rest: T0
  epoch: [-1, 4]
  clean: {band: [1, 45], rate: 128, ica: on}
  power:
    bands: {theta: [4, 7], alpha: [8, 13], beta: [14, 30]}
    period: [1, 4]      # of the maps and the table
  statistics:
    permutations: 300
    test: within        # `across` speaks of the population; so does `correction: cluster`
    correction: fdr
