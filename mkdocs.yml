site_name: CCC
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
hooks: [docs/site_hooks.py]
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn
markdown_extensions: [tables, fenced_code]
extra_css: [site.css]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            inherited_members: true
            filters: ["!^_"]
            show_source: false
            show_bases: false
            show_root_heading: true
nav:
  - Start:
      - CCC: index.md
      - cookbook.md
      - tutorial.md
      - glossary.md
      - repl.md
  - Tasks:
      - durations.md
      - loops.md
      - repair.md
      - fault-trees.md
      - fitting.md
      - design.md
      - equivalence.md
      - formulas.md
      - solvers.md
      - planner.md
      - sweeps.md
      - pictures.md
      - reports.md
  - Reference:
      - language.md
      - builtins.md
      - library.md
      - reference.md
      - accuracy.md
      - data-files.md
      - galileo.md
      - open-psa.md
      - chain-files.md
      - process-files.md
      - limits.md
  - Inside:
      - benchmarks.md
      - architecture.md
      - papers.md
      - contributing.md
      - changes.md
