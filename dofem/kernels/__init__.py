"""The nonlocal kernels, one file each. `registry` lists them by name."""
