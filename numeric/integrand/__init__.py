"""What the rooms of this layer integrate: couplings, subsets and their weights."""
