"""Seeds for the points of a larger job."""

import hashlib
import json

from qcd1.model.parameters import Model


def point_seed(seed: int, model: Model, purpose: str = "") -> int:
    """Return a seed that depends on a job's seed and the point alone, on any machine."""
    text = json.dumps([seed, model.as_dict(), purpose], sort_keys=True)
    digest = hashlib.sha256(text.encode()).digest()
    return int.from_bytes(digest[:6], "big")  # 48 bits survive a reader that takes them as a double
