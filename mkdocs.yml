# `scripts/docs` builds the site. Its pages are plain files, so it can be read from a disk.
site_name: ResQTomo
site_dir: build/site
use_directory_urls: false
hooks: [scripts/manual/site_hooks.py]
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
markdown_extensions: [pymdownx.superfences, tables, toc]
not_in_nav: source/
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Home: index.md
  - Installing: installing.md
  - Tutorial: tutorial.md
  - Guides:
      - Synchrotron data: guides/synchrotron.md
      - Neutron data: guides/neutron.md
      - Electron tilt series: guides/electron.md
      - My image looks wrong: guides/artefacts.md
      - Measuring from a reconstruction: guides/measuring.md
      - Whole volumes: volumes.md
      - Whole experiments: experiments.md
      - Coming from other programs: migrating.md
  - Ways to use it:
      - The window: window.md
      - The command: command-line.md
      - Python: python.md
      - The C++ libraries: libraries.md
  - How it works:
      - Geometry and units: geometry.md
      - Corrections: corrections.md
      - Checking and aligning a scan: diagnosis.md
      - Automatic choices: automatic.md
      - The learned prior: learned.md
      - Resolution and noise: assessment.md
      - The solver: solver.md
      - The paper's experiments: paper.md
      - Performance: performance.md
  - Reference:
      - Glossary: glossary.md
      - Flags: reference/flags.md
      - The Python module: reference/python.md
      - The C++ headers: reference/cpp.md
      - File formats: formats.md
  - Development:
      - Architecture: architecture.md
      - Contributing: contributing.md
