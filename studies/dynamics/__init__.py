"""The evidence for the dynamics: benchmarks, calibration and ablations."""
