"""A model's action, drift and observables, for those who test a method of their own."""
