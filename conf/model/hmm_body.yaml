name: hmm_body
_target_: harnet.methods.hmm.body.BodyHmm
skipped_kinds: [mag]
max_samples: 20000
chains:
  _target_: harnet.methods.hmm.chains.GaussianChains
  states: 4
  iterations: 15
  covariance: diag
  widening: 0.05
