# For Zensical, through build.py.
site_name: partner-dynamics
site_description: When does partner selection let self-interested learners cooperate?
use_directory_urls: false # so that it also opens from a folder
extra_css: [style.css]

theme:
  font: false # the site asks no other host for anything
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]

markdown_extensions:
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.superfences
  - tables
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            filters: ["!^_"]
            members_order: source
            inherited_members: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Overview: index.md
  - Tutorials: [tutorial.md, tour.md]
  - How-to guides:
      - studies.md
      - examples.md
      - groups.md
      - automata.md
      - reputation.md
      - turnover.md
      - equilibria.md
      - partnerships.md
      - learners.md
      - environment.md
      - recipes.md
      - continuing.md
      - clusters.md
      - workflows.md
  - Explanation: [model.md, related.md, methods.md, architecture.md]
  - Results: [reproduction.md, findings.md, first_sight.md]
  - Reference:
      - glossary.md
      - configuration.md
      - command.md
      - python.md
      - results.md
      - strategies.md
      - performance.md
