"""Sweeps eps for -eps u'' + u' = 2x, and plots each method's error beside a resolved layer.

Usage: python3 sweep.py [PICTURE]
"""
import sys

import matplotlib.pyplot as plt
import numpy as np

import layerfem

METHODS = ["galerkin", "spls", "upwind-pg", "spls-weighted"]
EPSILONS = np.geomspace(1e-10, 1e-1, 19)

figure, (errors, layers) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")

for method in METHODS:
    results = layerfem.run({"Problem": {"Epsilon": EPSILONS, "Source": "2*x"},
                            "Discretization": {"Methods": method},
                            "Mesh": {"Cells": 65}})
    errors.loglog(results["epsilon"], results["L2"], ".-", label=method)
errors.set(xlabel="eps", ylabel="L2 error", title="On 65 equal cells")
errors.legend()

for eps in 1e-2, 1e-5, 1e-8:
    row, = layerfem.run({"Problem": {"Epsilon": eps, "Source": "2*x"},
                         "Mesh": {"Tolerance": 1e-6}}).rows
    x, u = row.solution["x"], row.solution["u"]
    layers.semilogx(1 - x[:-1], u[:-1], label=f"eps = {eps:g}")
    print(f"eps = {eps:g}: max u = {row['max']:.6f}, on {row['cells']:.0f} cells")
layers.set(xlabel="1 - x", ylabel="u", title="The layer, to a tolerance of 1e-6")
layers.legend(loc="lower center", bbox_to_anchor=(0.72, 0.3))

figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "sweep.png")
