"""Formula trees as text, LaTeX and code."""
