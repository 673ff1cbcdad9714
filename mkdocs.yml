# The manual as a site: `mkdocs serve` shows it, and `mkdocs build` writes it to site/.
site_name: moodgame
strict: true
use_directory_urls: false
hooks: [docs/hooks.py]
watch: [README.md, examples, src]

# Paths are from the root of the repository: see docs/hooks.py.
nav:
  - Home: README.md
  - Start:
      - docs/install.md
      - docs/tutorial.md
      - docs/page.md
  - The model:
      - docs/model.md
      - docs/games.md
      - docs/strategies.md
      - docs/chance.md
      - docs/worlds.md
      - docs/space.md
      - docs/networks.md
  - Do a study:
      - docs/runs.md
      - docs/sweeps.md
      - docs/analysis.md
      - docs/fixation.md
      - docs/api.md
      - docs/extending.md
  - Results:
      - docs/paper.md
      - docs/cognition.md
      - docs/published.md
      - docs/studies.md
  - Look up:
      - docs/settings.md
      - docs/reference.md
      - docs/odd.md
      - docs/performance.md
      - docs/comparison.md
      - docs/architecture.md

validation:
  nav: { omitted_files: warn, not_found: warn }
  links: { not_found: warn, anchors: warn, absolute_links: warn, unrecognized_links: warn }

theme:
  name: material
  font: false # Web fonts would come from another host.
  features: [content.code.copy, navigation.footer, navigation.sections, toc.follow]
  palette:
    - { media: "(prefers-color-scheme: light)", scheme: default }
    - { media: "(prefers-color-scheme: dark)", scheme: slate }

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # The same anchors as in the repository's view.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

plugins:
  - search:
      separator: '[\s\-.,:=()\[\]"`/|]+'
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            extensions: [docs/hooks.py:FieldComments]
            docstring_options: { warn_missing_types: false, warn_unknown_params: false } # `a, b: …`
            docstring_section_style: list
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_attribute_values: false
            show_bases: false
            show_if_no_docstring: true
            show_root_full_path: false
            show_root_heading: true
            show_source: false
