"""The sampler of every other model. It sums a subset member by member."""
