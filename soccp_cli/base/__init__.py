"""What every other folder uses: errors, checked options, the registry, kernels and input."""
