"""PySINDy's free-run error on the rigs: python3 bench/rigs-pysindy.py FOLDER

The model is in discrete time, on the last one or two readings and the control, all standardised. Of the orders, degrees
and thresholds, it takes the one that runs free best on the last third of the training record.
"""
import itertools
import sys
import warnings

import numpy as np
import pysindy as ps

warnings.simplefilter("ignore")
WARM_UPS = {"tanks": 20, "emps": 100, "silverbox": 50, "buck": 20}


def fit(u, y, order, degree, threshold):
    past = np.column_stack([y[order - 1 - back : len(y) - back] for back in range(order)])
    library = ps.PolynomialLibrary(degree=degree)
    model = ps.SINDy(optimizer=ps.STLSQ(threshold=threshold, alpha=1e-9), feature_library=library, discrete_time=True)
    model.fit(past, u=u[order - 1 :])
    return order, library.powers_, model.coefficients()[0]


def free_run_error(model, u, y, warm_up):
    order, powers, coefficients = model
    run = list(y[:warm_up])
    for k in range(warm_up, len(y)):
        run.append(coefficients @ np.prod(np.array(run[: -order - 1 : -1] + [u[k - 1]]) ** powers, axis=1))
        if not abs(run[-1]) < 1e3:
            return np.inf
    return np.sqrt(np.mean((run - y)[warm_up:] ** 2))


for rig, warm_up in WARM_UPS.items():
    train, test = (np.loadtxt(f"{sys.argv[1]}/{rig}/{part}.csv", delimiter=",", skiprows=1) for part in ("train", "test"))
    centre, spread = train.mean(axis=0), train.std(axis=0)
    (_, u, y), (_, test_u, test_y) = (((record - centre) / spread).T for record in (train, test))
    cut = 2 * len(y) // 3
    grid = itertools.product([1, 2], [1, 2, 3], [0, 1e-4, 1e-3, 1e-2])
    best = min(grid, key=lambda way: free_run_error(fit(u[:cut], y[:cut], *way), u[cut:], y[cut:], warm_up))
    model = fit(u, y, *best)
    error = spread[2] * free_run_error(model, test_u, test_y, warm_up)
    print(f"{rig}: {error:.3g} with {np.count_nonzero(model[2])} terms; order, degree and threshold {best}")
