"""The standard problems, and how a method fares on them."""
