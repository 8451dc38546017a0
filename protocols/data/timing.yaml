# The session that `nfb timing` runs. It takes `input` and `screen` from the user's protocol.
version: 1
name: timing
sources: {type: sensors}
artifacts: {potato: off}
outputs: {markers: off}
blocks:
  - {type: flashes}
