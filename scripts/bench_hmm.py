"""Batched likelihoods against hmmlearn's window by window, on IM-WSHA."""

import numpy as np
from common import load, record, seconds
from hmmlearn.hmm import GaussianHMM

from harnet.config import build, compose
from harnet.methods.hmm.body import regions


def main() -> None:
    windows = load("im_wsha")[1].windows.labelled()
    method = build(compose(["model=paper/hmm_body"])["model"], "model")
    method.fit(windows)
    chains = method.chains_["mid_body"]
    x = method.standardiser_(windows.array()[::5].transpose(0, 2, 1)).astype(float)
    x = x[:, :, regions(windows.channels, method.skipped_kinds)["mid_body"]]
    models = [GaussianHMM(chains.states, chains.covariance) for _ in chains.starts_]
    for label, model in enumerate(models):
        model.startprob_, model.transmat_ = chains.starts_[label], chains.transitions_[label]
        model.means_, full = chains.means_[label], chains.covariances_[label]
        model.covars_ = full if chains.covariance == "full" else full.diagonal(axis1=1, axis2=2)

    def one_by_one() -> list[list[float]]:
        return [[model.score(window) for model in models] for window in x]

    np.testing.assert_allclose(chains.log_likelihoods(x), one_by_one(), rtol=1e-9)
    figures = {"hmmlearn_s": seconds(one_by_one, 1), "harnet_s": seconds(lambda: chains.log_likelihoods(x))}
    record("hmm", figures | {"windows": len(x)})


if __name__ == "__main__":
    main()
