"""How to cite qcd1 and the paper that it builds on."""

from qcd1.model.version import VERSION

PAPER_KEY = "Bloch:2013ara"
PROGRAM_KEY = "qcd1"

BIBTEX = f"""@article{{{PAPER_KEY},
  author = {{Bloch, Jacques and Bruckmann, Falk and Wettig, Tilo}},
  title = {{{{Subset method for one-dimensional QCD}}}},
  journal = {{JHEP}},
  volume = {{10}},
  pages = {{140}},
  year = {{2013}},
  doi = {{10.1007/JHEP10(2013)140}},
  eprint = {{1307.1416}},
  archivePrefix = {{arXiv}},
  primaryClass = {{hep-lat}}
}}

@misc{{{PROGRAM_KEY},
  author = {{{{The qcd1 developers}}}},
  title = {{{{qcd1: exact results and subset Monte Carlo for one-dimensional QCD}}}},
  note = {{Version {VERSION}}},
  year = {{2026}}
}}"""

BIBLIOGRAPHY = rf"""\begin{{thebibliography}}{{9}}
\bibitem{{{PAPER_KEY}}} J.~Bloch, F.~Bruckmann and T.~Wettig, \emph{{Subset method for
  one-dimensional QCD}}, JHEP \textbf{{10}} (2013) 140, arXiv:1307.1416.
\bibitem{{{PROGRAM_KEY}}} The qcd1 developers, \emph{{qcd1}}, version {VERSION}.
\end{{thebibliography}}"""
