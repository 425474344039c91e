"""Quantities at many chemical potentials at once, as ratios of short sums over the fugacity."""
