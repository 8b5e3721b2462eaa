name: hmm_body
_target_: harnet.methods.hmm.body.BodyHmm
skipped_kinds: [mag]
max_samples: 20000
chains:
  _target_: harnet.methods.hmm.chains.GaussianChains
  states: 6
  iterations: 8
  covariance: diag
  widening: 0.1
swap_check:  # null turns it off
  _target_: harnet.methods.placements.SwapCheck
  odds: 20.0
