"""The methods of slices in plain float64 NumPy, from the textbook equations. c and tan_phi have one value a slice."""

import numpy as np
from scipy.optimize import brentq, fsolve


def _loads(s):
    """Width; vertical and horizontal load; the water's force on the base; and the loads' couple about it."""
    kh, width = s.section.kh, s.length * s.cos
    ru = np.array([material.ru.mean for material in s.section.materials])[s.material]
    vertical = s.weight + s.load
    uplift = np.minimum(s.pore_pressure * width + ru * s.weight, vertical) / s.cos
    return width, vertical, s.push + kh * s.weight, uplift, s.couple - kh * s.weight * s.centroid


def _about_centre(s):
    """The driving moment over the radius, and each arc's length over its chord's."""
    _, vertical, horizontal, _, couple = _loads(s)
    x, y, radius = s.surfaces.circles[s.surface].T
    moment = vertical * s.direction[s.surface] * (x - s.middle_x) + horizontal * (y - s.middle_y) + couple
    return s.total(moment / radius), 2 * radius * np.arcsin(s.length / (2 * radius)) / s.length


def _bisect(s, resistance, tan_phi, drive):
    low, high = np.zeros(len(s)), np.full(len(s), 1e4)
    for _ in range(40):
        fs = (low + high) / 2
        m_alpha = np.maximum(s.cos + s.sin * tan_phi / fs[s.surface], np.minimum(s.cos, 0.2))
        stands = s.total(resistance / m_alpha) / drive > fs
        low, high = np.where(stands, fs, low), np.where(stands, high, fs)
    return fs


def bishop(s, c, tan_phi):
    width, vertical, _, uplift, _ = _loads(s)
    drive, arc = _about_centre(s)
    return _bisect(s, c * width * arc + (vertical - uplift * s.cos) * tan_phi, tan_phi, drive)


def janbu(s, c, tan_phi):
    width, vertical, horizontal, uplift, _ = _loads(s)
    resistance = (c * width + (vertical - uplift * s.cos) * tan_phi) / s.cos
    return _bisect(s, resistance, tan_phi, s.total(vertical * s.sin / s.cos + horizontal))


def fellenius(s, c, tan_phi):
    _, vertical, horizontal, uplift, _ = _loads(s)
    drive, arc = _about_centre(s)
    return s.total(c * s.length * arc + (vertical * s.cos - horizontal * s.sin - uplift) * tan_phi) / drive


def full_equilibrium(s, c, tan_phi, half_sine):
    """One surface. Each slice's two force equations give N and E; the moments are taken about the origin."""
    width, vertical, horizontal, uplift, couple = _loads(s)
    cohesion = c * s.length * (_about_centre(s)[1] if s.surfaces.circular[0] else 1)
    edges = np.append(0, np.cumsum(width)) / width.sum()
    shape = np.sin(np.pi * edges) if half_sine else np.ones_like(edges)
    x, y = s.direction[0] * (s.middle_x - s.middle_x.mean()), s.middle_y - s.middle_y.mean()

    def residuals(unknowns):
        fs, lam = unknowns
        thrust = moment = 0.0
        for i, (cos, sin) in enumerate(zip(s.cos, s.sin, strict=True)):
            fixed, friction = (cohesion[i] - uplift[i] * tan_phi[i]) / fs, tan_phi[i] / fs
            normal, thrust = np.linalg.solve(
                [[sin - friction * cos, -1], [cos + friction * sin, lam * shape[i + 1]]],
                [fixed * cos - horizontal[i] - thrust, vertical[i] + lam * shape[i] * thrust - fixed * sin],
            )
            shear = fixed + friction * normal
            up, forward = normal * cos + shear * sin - vertical[i], normal * sin - shear * cos + horizontal[i]
            moment += x[i] * up - y[i] * forward + couple[i]
        return thrust / vertical.sum(), moment / vertical.sum() / width.sum()

    solution, _, status, _ = fsolve(residuals, [janbu(s, c, tan_phi)[0] * 1.05, 0.25], full_output=True)
    assert status == 1
    return solution[0]


def bishop_by_strips(case, circle, strips=20_000):
    """Bishop's FS straight from a case's numbers, by thin strips. The crest is on the right, and nothing is ponded."""
    slope, (x0, y0, radius) = case["slope"], circle

    def level(line, x):
        return np.interp(x, *np.transpose(line)) if isinstance(line, list) else np.full_like(x, line)

    def mean(name):
        given = [case["soil"]["materials"][layer["soil"]].get(name, 0) for layer in slope["layers"]]
        return np.array([each["mean"] if isinstance(each, dict) else each for each in given], float)

    width = 2 * radius / strips
    x = x0 - radius + (np.arange(strips) + 0.5) * width
    y = y0 - np.sqrt(radius**2 - (x - x0) ** 2)
    x, y = (each[y < level(slope["ground"], x)] for each in (x, y))
    ground = level(slope["ground"], x)
    tops = np.array([ground, *(np.clip(level(each["top"], x), y, ground) for each in slope["layers"][1:]), y])
    weights = mean("gamma")[:, None] * (tops[:-1] - tops[1:]) * width
    layer = (tops[:-1] > y).sum(axis=0) - 1
    vertical = weights.sum(axis=0)
    uplift = 9.81 * np.maximum(level(slope["water"]["line"], x) - y, 0) * width + mean("ru")[layer] * vertical
    for load in slope["surcharges"]:
        vertical = vertical + np.interp(x, load["x"], load["q"], left=0, right=0) * width
    drive = (vertical * (x - x0)).sum() + slope["kh"] * (weights * (y0 - (tops[:-1] + tops[1:]) / 2)).sum()
    sin, cos, tan_phi = (x - x0) / radius, (y0 - y) / radius, np.tan(np.radians(mean("phi")))[layer]
    resistance = mean("c")[layer] * width + (vertical - uplift) * tan_phi
    return brentq(lambda fs: radius * (resistance / (cos + sin * tan_phi / fs)).sum() / drive - fs, 0.6, 10)
