"""The method as the paper writes it: block matrices, plain inverses and a general QP solver.

It shares no numerical code with the engine, and is far too slow for anything but tests.
"""

import numpy as np
from scipy import optimize, signal, stats

from peakloop.formula import evaluate


def predictor(theta, outputs, controls, horizon):
    """Γ and T, from the last n outputs and controls, oldest first."""
    (n, p), m = outputs.shape, controls.shape[1]
    f = [np.eye(p), *np.hsplit(-theta[:, : n * p], n)]
    g = np.hsplit(theta[:, n * p :], n + 1)

    def band(blocks):
        lags = n + np.arange(horizon)[:, None] - np.arange(n + horizon)
        return np.block(
            [[blocks[i] if 0 <= i <= n else 0 * blocks[0] for i in row] for row in lags]
        )

    f_past, f_ahead = np.hsplit(band(f), [n * p])
    g_past, g_ahead = np.hsplit(band(g), [n * m])
    free = np.linalg.solve(f_ahead, g_past @ controls.ravel() - f_past @ outputs.ravel())
    return free, np.linalg.solve(f_ahead, g_ahead)


def quadratic_program(hessian, linear, rows, upper):
    """min ½xᵀHx + fᵀx with rows·x ≤ upper, through SciPy's bounded least squares."""
    rows, upper = rows[np.isfinite(upper)], upper[np.isfinite(upper)]
    free = np.linalg.solve(hessian, -linear)
    if (rows @ free <= upper).all():
        return free
    root = np.linalg.inv(np.linalg.cholesky(hessian)).T
    stacked = np.column_stack([-rows @ root, rows @ free - upper])
    stacked /= np.linalg.norm(stacked[:, :-1], axis=1, keepdims=True)
    stacked[:, -1] /= stacked[:, -1].max()
    wanted = np.eye(stacked.shape[1])[-1]
    active = (
        optimize.lsq_linear(stacked.T, wanted, (0, np.inf), "bvls", 1e-14, max_iter=999).x > 1e-12
    )
    system = np.block([[hessian, rows[active].T], [rows[active], np.zeros((active.sum(),) * 2)]])
    # Active rows can depend on each other, as when a move at its limit ends at the control's.
    dependent = np.linalg.matrix_rank(rows[active]) < active.sum()
    solve = (lambda *given: np.linalg.lstsq(*given)[0]) if dependent else np.linalg.solve
    return solve(system, np.concatenate([-linear, upper[active]]))[: len(free)]


def whole(weight, size, horizon):
    weight = np.array(weight, float)
    weight = weight * np.eye(size) if weight.ndim == 0 else weight
    weight = np.diag(weight) if weight.ndim == 1 else weight
    return weight if len(weight) == size * horizon else np.kron(np.eye(horizon), weight)


def each(value, count, missing=0.0):
    return np.ones(count) * np.array(missing if value is None else value, float)


def noise_model(scenario):
    """The polynomials D and T."""
    settings = scenario.identification
    poles = [np.exp(-scenario.sample_time / settings.filter_time)] if settings.filter_time else []
    return [1, -1][: 1 + settings.incremental], np.atleast_1d(
        np.poly(poles * settings.filter_order)
    )


def filtered(scenario, values):
    """Through D/T from rest, after n samples of rest. Also what was first subtracted."""
    first = values[0] * scenario.identification.incremental
    rest = np.zeros((scenario.identification.order, values.shape[1]))
    return signal.lfilter(*noise_model(scenario), np.vstack([rest, values - first]), axis=0), first


def free_response(scenario, theta, outputs, controls):
    """To planned controls of zero, predicted on filtered signals and then passed through T/D."""
    horizon, n = scenario.mpc.horizon, scenario.identification.order
    past_y, first = filtered(scenario, outputs)
    all_u, _ = filtered(scenario, np.vstack([controls, np.zeros((horizon, controls.shape[1]))]))
    free, forced = predictor(theta, past_y[-n:], all_u[-horizon - n : -horizon], horizon)
    coming = (free + forced @ all_u[-horizon:].ravel()).reshape(horizon, -1)
    plain = signal.lfilter(*noise_model(scenario)[::-1], np.vstack([past_y, coming]), axis=0)
    return (plain[-horizon:] + first).ravel(), forced


def next_control(scenario, theta, outputs, controls, commands, integral):
    """All in absolute units, from step 0 on. ``commands`` has a row for each stage."""
    mpc, (_, m, p, tracked, _), horizon = scenario.mpc, scenario.sizes, scenario.mpc.horizon
    y0, u0 = each(scenario.operating_point.y, p), each(scenario.operating_point.u, m)
    free, forced = free_response(scenario, theta, outputs - y0, controls - u0)
    free = free + np.tile(y0, horizon)
    pick = np.kron(np.eye(horizon), mpc.tracked or np.eye(p))
    error = pick @ forced, pick @ free - commands.ravel()
    sums = np.kron(np.tri(horizon, k=-1), np.eye(tracked))
    identity = np.eye(horizon * m)
    moves = identity - np.eye(horizon * m, k=-m), identity[:, :m] @ (u0 - controls[-1])
    terms = [
        (whole(mpc.Q, tracked, horizon), *error),
        (
            whole(mpc.Qi, tracked, horizon),
            sums @ error[0],
            sums @ error[1] + np.tile(integral, horizon),
        ),
        (whole(mpc.R, m, horizon), identity, np.zeros(horizon * m)),
        (whole(mpc.Rdelta, m, horizon), *moves),
    ]
    hessian = sum(slope.T @ weight @ slope for weight, slope, _ in terms)
    linear = sum(slope.T @ weight @ offset for weight, slope, offset in terms)
    rows = np.vstack([identity, -identity, moves[0], -moves[0]])
    upper = np.concatenate(
        [
            np.tile(each(mpc.u_max, m, np.inf) - u0, horizon),
            np.tile(u0 - each(mpc.u_min, m, -np.inf), horizon),
            np.tile(each(mpc.du_max, m, np.inf), horizon) - moves[1],
            moves[1] - np.tile(each(mpc.du_min, m, -np.inf), horizon),
        ]
    )
    if soft := mpc.output_constraint:
        bound = np.kron(np.eye(horizon), np.array(soft.C) @ (soft.Cc or np.eye(p)))
        slack, gap = np.eye(len(bound)), np.zeros((len(bound), horizon * m))
        hessian = np.block([[hessian, gap.T], [gap, whole(soft.S, len(soft.C), horizon)]])
        linear = np.append(linear, np.zeros(len(bound)))
        rows = np.block(
            [[rows, np.zeros((len(rows), len(bound)))], [bound @ forced, -slack], [gap, -slack]]
        )
        offsets = bound @ free + np.tile(each(soft.D, len(soft.C)), horizon)
        upper = np.concatenate([upper, -offsets, np.zeros(len(bound))])
    return u0 + quadratic_program(hessian, linear, rows, upper)[:m]


def forgetting(test, errors):
    if test.type == "constant":
        return test.factor
    short, long, p = test.short_window, test.long_window, len(errors[0])
    if len(errors) <= long:
        return 1.0
    if test.type == "rms_ratio":
        recent, earlier = (np.sqrt(np.mean(np.square(errors[-n:]))) for n in (short, long))
        return 1 / (1 + test.eta * max(recent / earlier - 1, 0))
    recent, earlier = (np.atleast_2d(np.cov(np.transpose(errors[-n - 1 :]))) for n in (short, long))
    a = (short + long - p - 1) * (long - 1) / ((long - p - 3) * (long - p))
    b = 4 + (p * short + 2) / (a - 1)
    c = p * short * (b - 2) / (b * (long - p - 1))
    statistic = np.sqrt(short / long * np.trace(recent @ np.linalg.inv(earlier)) / c)
    excess = statistic - np.sqrt(stats.f.ppf(1 - test.significance, p * short, b))
    return 1 / (1 + test.eta * max(excess, 0))


def identify(scenario, outputs, controls):
    """λ and θ at each step, from recorded outputs and controls."""
    settings, (_, m, p, _, d), n = (
        scenario.identification,
        scenario.sizes,
        scenario.identification.order,
    )
    outputs = filtered(scenario, outputs - scenario.operating_point.y)[0]
    controls = filtered(scenario, controls - scenario.operating_point.u)[0]
    theta = np.zeros((p, d))
    if isinstance(settings.theta0, list):
        theta += settings.theta0
    else:
        for j in range(m):
            theta[j % p, d - m + j] = settings.theta0
    information = np.linalg.inv(whole(settings.p0, d, 1))
    resting = information if settings.r_inf is None else whole(settings.r_inf, d, 1)
    errors, factors, thetas = [], [], []
    for k in range(len(outputs) - n):
        phi = np.append(outputs[k : k + n][::-1], controls[k : k + n + 1][::-1])
        phi[n * p : n * p + m] *= settings.feedthrough
        errors.append(outputs[k + n] - theta @ phi)
        lam, j = forgetting(settings.forgetting, errors), k % d
        if settings.dead_zone and np.abs(phi[n * p :]).max() <= settings.dead_zone:
            factors.append(1)
            thetas.append(theta.ravel())
            continue
        information = lam * information + np.outer(phi, phi)
        if settings.resetting == "exponential":
            information += (1 - lam) * resting
        elif settings.resetting == "cyclic":
            column = np.linalg.cholesky(resting)[:, j]
            information += (1 - lam**d) / lam ** (d - j - 1) * np.outer(column, column)
        theta = theta + np.outer(errors[-1], np.linalg.solve(information, phi))
        factors.append(lam)
        thetas.append(theta.ravel())
    return np.array(factors), np.array(thetas)


def controls(scenario, result):
    """What u should be at each step after the first, given the recorded past and model."""
    (_, _, p, tracked, d), horizon = scenario.sizes, scenario.mpc.horizon
    ys, us = result["y"], result["u"]
    integrals = np.cumsum(
        result["y"] @ np.transpose(scenario.mpc.tracked or np.eye(p)) - result["r"], 0
    )
    found = []
    for k in range(len(result["y"]) - 1):
        commands = np.tile(result["r"][k], (horizon, 1))
        if getattr(scenario.command, "preview", False):
            times = (k + 1 + np.arange(horizon)) * scenario.sample_time
            formulas = np.broadcast_to(scenario.command.expression, tracked)
            commands = np.column_stack([evaluate(str(f), {}, t=times) for f in formulas])
        past, theta = slice(k + 1), result["theta"][k].reshape(p, d)
        found.append(next_control(scenario, theta, ys[past], us[past], commands, integrals[k]))
    return np.array(found)


def commands(scenario, costs):
    """r at each step, from the measured costs."""
    ecg, ts, count = scenario.command, scenario.sample_time, scenario.sizes.tracked
    estimate, a0, gain, omega = (
        each(v, count) for v in (ecg.initial, ecg.amplitude, ecg.gain, ecg.frequency)
    )
    low, high, b = (each(v, count) for v in (ecg.lowpass, ecg.highpass, ecg.demodulation_amplitude))
    a, y_h, y_l, fade, found = a0, 0, np.zeros(count), ecg.attenuation, []
    for k, cost in enumerate(costs):
        if k:
            y_h = (1 - high * ts) * y_h + cost - costs[k - 1]
            y_d = 2 * b / a0 * np.sin(omega * k * ts + ecg.demodulation_phase) * y_h
            y_l = (1 - low * ts) * y_l + low * ts * y_d
            now = gain / (ecg.normalization + abs(y_l)) if ecg.normalization else gain
            estimate = estimate + (1 if ecg.goal == "maximize" else -1) * ts * now * y_l
        found.append(estimate + a * np.sin(omega * k * ts))
        if fade and k > fade.start_step and fade.type == "threshold":
            a = np.where(
                abs(y_l) < fade.threshold, np.maximum(fade.min_amplitude, fade.decay * a), a
            )
        elif fade and k > fade.start_step:
            g = np.exp(-((y_l / fade.gradient_scale) ** 2))
            a = np.maximum(fade.min_amplitude, (1 - fade.amplitude_rate * g) * a)
            gain = np.maximum(fade.min_gain, (1 - fade.gain_rate * g) * gain)
    return np.array(found)


def linear_response(system, inputs, sample_time, x0=None):
    """The outputs of (A, B, C, D) under a zero-order hold."""
    held = signal.cont2discrete(tuple(map(np.array, system)), sample_time)
    return signal.dlsim(held, inputs, x0=x0)[1]
