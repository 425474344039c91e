"""Staggered quarks at β = 0, where the links integrate to monomers, dimers and baryons."""
