"""GARCH(1,1) by maximum likelihood with arch (Kevin Sheppard and others), at its defaults."""

import numpy as np
from arch import arch_model
from timing import serve, typical_milliseconds


def answer(returns, inference, budget):
    series = np.array(returns)

    def fit():
        result = arch_model(series, mean="Constant", vol="GARCH", p=1, q=1).fit(disp="off")
        # arch finds standard errors only when they are asked for.
        return result.loglikelihood, result.std_err if inference else None

    log_likelihood, _ = fit()
    return {"logLikelihood": log_likelihood, "milliseconds": typical_milliseconds(fit, budget)}


serve(answer)
