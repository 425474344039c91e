"""Seeds for the points of a larger job."""

import hashlib
import json

from qcd1.model.parameters import Model


def point_seed(seed: int, model: Model, purpose: str = "") -> int:
    """Return a seed that depends on a job's seed and the point alone, on any machine."""
    text = json.dumps([seed, model.as_dict(), purpose], sort_keys=True)
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:6], "big")
