"""tickvol's COGARCH(1,1) filter in particles (Nicolas Chopin and others): the same proposal, weights and resampling."""

import numpy as np
import particles
from particles.collectors import Moments
from timing import serve, typical_milliseconds


class CogarchBridge(particles.FeynmanKac):
    """A particle is a variance. Every operation covers all the particles that still have a jump to make."""

    def __init__(self, params, returns, gap):
        super().__init__(len(returns))
        self.beta, self.eta, self.phi, self.rate = (params[name] for name in ("beta", "eta", "phi", "lambda"))
        self.returns, self.gap = returns, gap
        self.random = np.random.default_rng(1)

    def M0(self, N):
        return self.M(0, np.full(N, self.beta / (self.eta - self.phi)))

    def M(self, t, xp):
        if self.returns[t] == 0:
            self.log_weights = np.zeros(len(xp))
            return self.decay(xp, self.gap)
        variance, self.log_weights = self.bridge(xp, self.returns[t])
        return variance

    def logG(self, t, xp, x):
        return self.log_weights

    def time_to_resample(self, smc):
        return self.returns[smc.t - 1] != 0

    def decay(self, variance, time):
        floor = self.beta / self.eta
        return floor + (variance - floor) * np.exp(-self.eta * time)

    def bridge(self, start, target):
        size, rate, random = len(start), self.rate, self.random
        first = -np.log1p(np.expm1(-rate * self.gap) * random.random(size)) / rate
        time_left = self.gap - first
        jumps = 1 + random.poisson(rate * time_left)
        variance = self.decay(start, first)
        remainder = np.full(size, float(target))
        log_weights = -0.5 * np.log(jumps)
        for jumps_left in range(jumps.max(), 1, -1):
            at = np.flatnonzero(jumps >= jumps_left)
            before, noise = variance[at], random.standard_normal(len(at))
            move = remainder[at] / jumps_left + noise * np.sqrt(before * ((1 - 1 / jumps_left) / rate))
            square = move * move
            # Given their number, the later jumps fall uniformly; this is the wait for the earliest.
            wait = time_left[at] * (1 - random.random(len(at)) ** (1 / (jumps_left - 1)))
            log_weights[at] += 0.5 * (noise * noise - rate * square / before)
            remainder[at] -= move
            time_left[at] -= wait
            variance[at] = self.decay(before + self.phi * square, wait)
        square = remainder * remainder
        log_weights -= 0.5 * (np.log(2 * np.pi / rate * variance) + rate * square / variance)
        return self.decay(variance + self.phi * square, time_left), log_weights


def answer(params, returns, gap, count, budget):
    def run():
        mean = Moments(mom_func=np.dot)
        smc = particles.SMC(fk=CogarchBridge(params, returns, gap), N=count, resampling="systematic", collect=[mean])
        smc.run()
        return np.exp(np.mean(np.log(smc.summaries.moments)))

    # The first run also compiles the library's resampling.
    return {"typicalVariance": run(), "milliseconds": typical_milliseconds(run, budget)}


serve(answer)
