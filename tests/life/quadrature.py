"""Integrals by scipy's tanh-sinh rule, which takes every piece in one array and bears a steep end."""

import numpy as np
from scipy.integrate import tanhsinh


def piecewise_integral(function, cuts):
    """The integral from the first cut to the last, of a function of arrays that is smooth between cuts."""
    cuts = np.asarray(cuts, float)
    return tanhsinh(function, cuts[:-1], cuts[1:], atol=1e-15, rtol=1e-13, minlevel=3, maxlevel=6).integral.sum()
