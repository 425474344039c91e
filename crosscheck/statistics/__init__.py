"""Means and errors of users' histories, and the reasons to distrust them."""
