"""Families of models, behind the one protocol that validate, score, scan and the commands use."""
