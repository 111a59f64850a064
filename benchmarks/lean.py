"""The comparison: the same closed loop in lean NumPy and OSQP, as a careful user would write it.

Nothing is set up twice. The predictor is one triangular solve, the F-test reads a ring buffer, and
one OSQP workspace is updated in place and warm-started. It handles linear plants with a scalar
weight for each cost term, with or without increments and a filter, and records r, y, u, λ and θ.
"""

import math

import numpy as np
import osqp
from scipy import sparse
from scipy.linalg.lapack import dposv, dtrtrs

from peakloop.core.arrays import channels


class Seeker:
    """ECG on plain floats, which is quicker than NumPy for one channel."""

    def __init__(self, ecg, frequency, sample_time):
        self.ecg, self.frequency, self.ts = ecg, frequency, sample_time
        self.estimate, self.amplitude = ecg.initial, ecg.amplitude
        self.high = self.low = self.last = 0.0
        self.gain = ecg.gain if ecg.goal == "maximize" else -ecg.gain

    def step(self, k, cost):
        ecg, ts, sine = self.ecg, self.ts, math.sin(self.frequency * k * self.ts)
        if k:
            self.high = (1 - ecg.highpass * ts) * self.high + cost - self.last
            demodulated = 2 * ecg.demodulation_amplitude / ecg.amplitude * sine * self.high
            self.low += ecg.lowpass * ts * (demodulated - self.low)
            self.estimate += ts * self.gain * self.low
        self.last = cost
        command, fade = self.estimate + self.amplitude * sine, ecg.attenuation
        if fade and k > fade.start_step and abs(self.low) < fade.threshold:
            self.amplitude = max(fade.min_amplitude, fade.decay * self.amplitude)
        return command


class Identifier:
    def __init__(self, scenario):
        settings, outputs = scenario.identification, scenario.sizes.outputs
        self.theta, self.test = (
            scenario.identification.initial_model(scenario.sizes),
            settings.forgetting,
        )
        self.resting = np.eye(self.theta.shape[1]) / settings.p0
        self.information = self.resting.copy()
        _, c, self.threshold = self.test.constants(outputs)
        self.scale = self.test.short_window / (self.test.long_window * c)
        self.length = self.test.long_window + 1
        self.errors = np.zeros((2 * self.length, outputs))  # twice over, so windows are slices

    def step(self, k, y, phi):
        error, place, forgetting = y - self.theta @ phi, k % self.length, 1.0
        self.errors[place] = self.errors[place + self.length] = error
        if k >= self.length - 1:
            long = self.errors[place + 1 : place + 1 + self.length]
            spreads = [self.spread(part) for part in (long, long[-self.test.short_window - 1 :])]
            if spreads[0][0, 0] > 1e-26:
                ratio = dposv(*spreads)[1].trace()
                excess = math.sqrt(self.scale * max(ratio, 0)) - self.threshold
                forgetting = 1 / (1 + self.test.eta * max(excess, 0))
        if forgetting < 1:
            self.information += (1 - forgetting) * (self.resting - self.information)
        self.information += phi[:, None] * phi
        self.theta += error[:, None] * dposv(self.information, phi)[1]
        return forgetting

    @staticmethod
    def spread(window):
        centred = window - window.sum(axis=0) / len(window)
        return centred.T @ centred / (len(window) - 1)


class NoiseModel:
    """Increments and a filter: the signals through D/T, and the drift that they predict."""

    def __init__(self, scenario, length):
        settings, (_, m, p, _, _) = scenario.identification, scenario.sizes
        pole = math.exp(-scenario.sample_time / settings.filter_time)
        self.tail, self.n = np.poly([pole] * settings.filter_order)[1:], settings.order
        self.ys, self.us = np.zeros((length, p)), np.zeros((length, m))
        # How the latest innovations, newest first, add up in each stage's drift.
        reach = np.arange(scenario.mpc.horizon)[:, None] + np.arange(len(self.tail))
        self.effects = np.append(self.tail, 0)[np.minimum(reach, len(self.tail))].cumsum(axis=0)
        self.samples = np.zeros((len(self.tail), p + scenario.sizes.regressors))

    def step(self, now, ys, us):
        """The filtered output and regressor. The plant starts at rest, at zero."""
        for plain, filtered in (ys, self.ys), (us, self.us):
            before = filtered[now - 1 : now - 1 - len(self.tail) : -1]
            filtered[now] = plain[now] - plain[now - 1] - self.tail @ before
        self.samples[1:] = self.samples[:-1]
        past = slice(now - self.n, now + 1)
        parts = [self.ys[past][::-1], self.us[past][::-1]]
        np.concatenate(parts, axis=None, out=self.samples[0])
        return self.ys[now], self.samples[0, ys.shape[1] :]

    def drift(self, theta, y, phi):
        innovations = self.samples[:, : len(y)] - self.samples[:, len(y) :] @ theta.T
        return (y - theta @ phi + self.effects @ innovations).ravel()


class Mpc:
    def __init__(self, scenario):
        mpc, n, (_, m, p, _, d) = scenario.mpc, scenario.identification.order, scenario.sizes
        self.mpc, self.p, self.m, horizon = mpc, p, m, mpc.horizon
        # Where each entry of the paper's F and G blocks is found in [θ, 0].
        zero, index = p * d, np.arange(p * d).reshape(p, d)
        self.f = np.full((horizon * p, (n + horizon) * p), zero)
        self.g = np.full((horizon * p, (n + horizon) * m), zero)
        for j in range(horizon):
            for lag in range(n + 1):
                rows, at = slice(j * p, (j + 1) * p), n + j - lag
                self.g[rows, at * m : (at + 1) * m] = index[:, n * p + lag * m :][:, :m]
                if lag:
                    self.f[rows, at * p : (at + 1) * p] = index[:, (lag - 1) * p : lag * p]
        self.n, self.size, self.padded = n, horizon * m, np.zeros(zero + 1)
        moves = np.eye(self.size) - np.eye(self.size, k=-m)
        self.effort = moves.T @ moves  # the cost is divided by Rdelta, to scale it for OSQP
        self.matrix, offset = scenario.output_limits
        self.matrix = np.kron(np.eye(horizon), self.matrix)
        self.offset, slacks = np.tile(offset, horizon), len(self.matrix)
        low, high, _, _ = scenario.control_limits
        self.limits = low, high
        self.lower = np.concatenate([np.tile(low, horizon), np.full(slacks, -1e30)])
        self.upper = np.concatenate([np.tile(high, horizon), np.zeros(slacks)])
        self.hessian = np.eye(self.size + slacks)
        self.hessian[: self.size, : self.size] += 1
        self.rows = np.eye(self.size + slacks)
        if slacks:
            self.rows[self.size :, self.size :] *= -math.sqrt(mpc.Rdelta / mpc.output_constraint.S)
            self.rows[self.size :, : self.size] = np.tri(slacks, self.size)
        self.in_hessian = np.nonzero(np.tril(self.hessian))[::-1]
        self.in_rows = np.nonzero(self.rows.T)[::-1]
        self.linear = np.zeros(self.size + slacks)
        self.solver = osqp.OSQP()
        hessian = sparse.csc_matrix((self.hessian[self.in_hessian], self.in_hessian))
        self.solver.setup(
            *(hessian, self.linear, sparse.csc_matrix(self.rows), self.lower, self.upper),
            **{"eps_abs": 1e-8, "eps_rel": 1e-8, "check_termination": 10, "verbose": False},
        )

    def step(self, theta, outputs, controls, commands, drift=None):
        """``outputs`` and ``controls`` are the last n of each, oldest first and flattened."""
        self.padded[:-1] = theta.ravel()
        f, g, size = self.padded[self.f], self.padded[self.g], self.size
        past = len(controls)
        g[:, past - 1] = f[:, : len(outputs)] @ outputs + g[:, :past] @ controls
        if drift is not None:
            g[:, past - 1] += drift
        solved = dtrtrs(-f[:, len(outputs) :], g[:, past - 1 :], lower=True, unitdiag=True)[0]
        free, forced = solved[:, 0], solved[:, 1:]
        weighted = forced.T * (self.mpc.Q / self.mpc.Rdelta)
        self.hessian[:size, :size] = weighted @ forced + self.effort
        self.linear[:size] = weighted @ (free - commands)
        self.linear[: self.m] -= controls[-self.m :]
        changes = {"Px": self.hessian[self.in_hessian], "q": self.linear}
        if len(self.matrix):
            self.rows[size:, :size] = self.matrix @ forced
            self.upper[size:] = -self.offset - self.matrix @ free
            changes |= {"Ax": self.rows[self.in_rows], "u": self.upper}
        self.solver.update(**changes)
        move = self.solver.solve(raise_error=False).x[: self.m]
        return np.minimum(np.maximum(move, self.limits[0]), self.limits[1])


def run(scenario, cost=None, command=None, disturbance=None, watch=None):
    """Rows of r, y, u, λ and θ. The scenario's formulas are passed as Python functions.

    ``watch`` is shown the ``Mpc`` after each step.
    """
    (states, m, p, _, d), n, ts = (
        scenario.sizes,
        scenario.identification.order,
        scenario.sample_time,
    )
    a, b, c, _ = scenario.plant.sampled(scenario.setting).matrices()
    identifier, mpc, horizon = Identifier(scenario), Mpc(scenario), scenario.mpc.horizon
    times = np.arange(scenario.steps + horizon) * ts
    pushes = disturbance(times) if disturbance else np.zeros((len(times), m))
    if cost:
        seekers = [Seeker(scenario.command, w, ts) for w in channels(scenario.command.frequency, p)]
    else:
        given = command(times)
    x, r, ahead = np.zeros(states), [0.0] * p, np.zeros((horizon, p))
    ys, us = np.zeros((n + scenario.steps + 1, p)), np.zeros((n + scenario.steps + 1, m))
    record, phi = np.empty((scenario.steps, 2 * p + m + 1 + p * d)), np.zeros(d)
    noise = NoiseModel(scenario, len(ys)) if scenario.identification.incremental else None
    for k in range(scenario.steps):
        y = ys[n + k] = c @ x
        u = us[n + k]
        if cost:
            measured = cost(r, y)
            ahead[:] = r = [seeker.step(k, measured) for seeker in seekers]
        else:
            r = given[k]
            ahead[:] = given[k + 1 : k + 1 + horizon] if scenario.command.preview else r
        phi[: n * p], phi[n * p :] = ys[k : n + k][::-1].ravel(), us[k : n + k + 1][::-1].ravel()
        forgetting = identifier.step(k, *(noise.step(n + k, ys, us) if noise else (y, phi)))
        drift = noise.drift(identifier.theta, y, phi) if noise else None
        recent = slice(k + 1, n + k + 1)
        us[n + k + 1] = mpc.step(
            identifier.theta, ys[recent].ravel(), us[recent].ravel(), ahead.ravel(), drift
        )
        if watch:
            watch(mpc)
        np.concatenate([r, y, u, [forgetting], identifier.theta.ravel()], out=record[k])
        x = a @ x + b @ (u + pushes[k])
    return record
