"""The integrals over one link, by Toeplitz determinants and by counting singlets."""
