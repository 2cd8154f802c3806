site_name: dofem
site_dir: build/site
use_directory_urls: false
strict: true
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
hooks: [tools/site_hooks.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            heading_level: 3
markdown_extensions:
  - toc:
      permalink: true
  - pymdownx.superfences
  - pymdownx.arithmatex:
      generic: true
nav:
  - index.md
  - tutorial.md
  - How to:
      - how-to/install.md
      - how-to/beams.md
      - how-to/meshes.md
      - how-to/plates.md
      - how-to/solids.md
      - how-to/dynamics.md
      - how-to/sweeps-and-fits.md
      - how-to/choosing-a-theory.md
      - how-to/accuracy.md
      - how-to/own-kernel.md
      - how-to/own-forms.md
  - Reference:
      - reference/capabilities.md
      - reference/case-file.md
      - reference/mesh-files.md
      - reference/tables.md
      - reference/results.md
      - reference/python.md
  - Theory:
      - theory/operator.md
      - theory/beams.md
      - theory/bodies.md
      - theory/methods.md
  - Evidence:
      - validation.md
      - performance.md
      - gallery.md
  - Project:
      - contributing.md
      - architecture.md
