site_name: Storage Planner
site_dir: build/manual
use_directory_urls: false # So that the built pages open from a folder.
theme:
  name: readthedocs
  highlightjs: false # It would be fetched from the network.
extra_css: [manual.css]
hooks: [docs/front_pages.py]
exclude_docs: |
  *.py
  __pycache__/
markdown_extensions:
  - toc:
      slugify: !!python/name:markdown.extensions.toc.slugify_unicode # Keeps Chinese anchors.

strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: README.md
  - 中文首页: README.zh.md
  - Guides:
      - tutorial.md
      - tutorial.zh.md
      - new-project.md
      - web.md
      - critical.md
      - risk.md
      - sweeps.md
      - wind.md
      - shared-storage.md
      - own-optimiser.md
      - workers.md
  - Reference:
      - glossary.md
      - case-file.md
      - data-files.md
      - tariffs.md
      - outputs.md
      - workbook.md
      - statements.md
      - python.md
      - CHANGELOG.md
  - Method:
      - model.md
      - site.md
      - forecasts.md
      - regulation.md
      - finance.md
      - search.md
      - validation.md
      - performance.md
  - Development:
      - CONTRIBUTING.md
      - architecture.md
