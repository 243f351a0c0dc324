site_name: nraa
site_description: An open resource adequacy pipeline
strict: true

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

# The site must work with no network, so it has no web fonts and no Mermaid diagrams.
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.indexes]

extra:
  polyfills: [assets/iframe-worker.js]
extra_css: [assets/manual.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            show_attribute_values: false
            filters: ["!^_"]

nav:
  - Start: index.md
  - tutorial.md
  - Guides:
      - guides/demo.md
      - guides/study.md
      - guides/sources.md
      - guides/eraa.md
      - guides/outage-records.md
      - guides/importing.md
      - guides/import-antares.md
      - guides/running.md
      - guides/cluster.md
      - guides/querying.md
      - guides/replay.md
      - guides/ui.md
      - guides/comparing.md
      - guides/publishing.md
      - guides/upgrading.md
  - The model:
      - model/index.md
      - model/demand.md
      - model/resources.md
      - model/dispatch.md
      - model/indicators.md
      - model/surplus.md
      - model/outages.md
      - model/economic-dispatch.md
      - model/convergence.md
      - model/reserves.md
      - Further methods:
          - model/capacity-value.md
          - model/capacity-requirement.md
          - model/viability.md
          - model/analytic.md
  - Reference:
      - reference/commands.md
      - reference/settings.md
      - reference/input-tables.md
      - reference/input-rules.md
      - reference/file-formats.md
      - reference/data-dictionary.md
      - reference/files.md
      - reference/python.md
  - validation.md
  - performance.md
  - glossary.md
  - For developers:
      - architecture.md
      - development.md
