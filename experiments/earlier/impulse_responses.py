import numpy as np


def ar1_responses(y, horizons=8):
    """An AR(1)'s responses rho^h for h = 1, 2, ..., with the delta method's standard errors."""
    # Time is the last axis, so that mcsim can pass many samples at once.
    past, now = (part - part.mean(-1, keepdims=True) for part in (y[..., :-1], y[..., 1:]))
    squares = (past**2).sum(-1, keepdims=True)
    rho = (past * now).sum(-1, keepdims=True) / squares
    variance = ((now - rho * past) ** 2).sum(-1, keepdims=True) / (y.shape[-1] - 3)
    h = np.arange(1, horizons + 1)
    return {"estimate": rho**h, "se": h * abs(rho) ** (h - 1) * np.sqrt(variance / squares)}
