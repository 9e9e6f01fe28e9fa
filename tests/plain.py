"""Slow textbook versions of the statistics, written without any of mcsim's code."""

import numpy as np
from scipy import integrate


def kernel_weight(kernel, x):
    x = np.abs(x)
    if kernel == "qs":
        z = 6 * np.pi * np.where(x == 0, 1, x) / 5
        return np.where(x == 0, 1, 3 / z**2 * (np.sin(z) / z - np.cos(z)))
    inside = {
        "bartlett": 1 - x,
        "parzen": np.where(x <= 0.5, 1 - 6 * x**2 + 6 * x**3, 2 * (1 - x) ** 3),
        "tukey_hanning": (1 + np.cos(np.pi * x)) / 2,
        "truncated": np.ones_like(x),
    }
    return np.where(x <= 1, inside[kernel], 0)


def kernel_matrix(kernel, M, T):
    if kernel == "blocks":
        return np.equal.outer(np.arange(T) // M, np.arange(T) // M).astype(float)
    return kernel_weight(kernel, np.subtract.outer(np.arange(T), np.arange(T)) / M)


def design_of(sample):
    """(variables, T) to y and X. One variable is a regression on the constant alone."""
    return sample[0], np.column_stack([np.ones(sample.shape[1]), *sample[1:]])


def ols_hac(sample, kernel, M):
    y, X = design_of(sample)
    bread = np.linalg.inv(X.T @ X)
    beta = bread @ X.T @ y
    scores = X * (y - X @ beta)[:, None]
    return beta, bread @ scores.T @ kernel_matrix(kernel, M, len(y)) @ scores @ bread


def exact_right_tail(kernel, M, factor, critical):
    """P(t > critical) for the mean of u = factor @ normals, by Imhof's formula."""
    T = len(factor)
    P = np.eye(T) - 1 / T
    form = 1 / T - critical**2 * P @ kernel_matrix(kernel, M, T) @ P / T
    values = np.linalg.eigvalsh(factor.T @ form @ factor)
    values /= np.abs(values).max()

    def integrand(u):
        damping = np.exp(-np.log1p((values * u) ** 2).sum() / 4)
        return np.sin(np.arctan(values * u).sum() / 2) * damping / u

    return (0.5 + integrate.quad(integrand, 0, np.inf, limit=300)[0] / np.pi) / 2
