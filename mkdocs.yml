site_name: qcd1
site_dir: build/site
strict: true
use_directory_urls: false
exclude_docs: tools/
hooks: [docs/tools/site_hooks.py]
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
markdown_extensions: [tables, pymdownx.superfences, pymdownx.highlight]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Home: index.md
  - Tutorials:
      - tutorials/appendix.md
      - tutorials/langevin.md
      - tutorials/method.md
      - tutorials/loops.md
  - Reference:
      - conventions.md
      - commands.md
      - library.md
      - formulas.md
      - validate.md
      - testbed.md
      - scorecards.md
      - scan.md
      - distributions.md
      - models.md
      - subsets.md
      - figures.md
      - API reference: api.md
  - Methods:
      - methods.md
      - verdict.md
      - conjecture.md
      - positivity.md
      - performance.md
      - architecture.md
