"""The sign problem without sampling: average signs, phases, and where weights turn negative."""
