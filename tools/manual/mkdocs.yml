# Zensical's settings for the manual. Paths are those of the folder that gather.py makes; run tools/manual/build.
site_name: meshstore
use_directory_urls: false

theme:
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections]

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            allow_inspection: false
            extensions: [docstrings.py]
            filters: ["!^_", "^__init__$"]
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            show_bases: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

nav:
  - Overview: index.md
  - Learn:
      - tutorial.md
      - concepts.md
      - Recipes:
          - recipes.md
          - recipes/adaptive.md
          - recipes/calculix.md
          - recipes/sweep.md
          - recipes/training.md
          - recipes/mpi.md
          - recipes/large.md
  - Interfaces:
      - cli.md
      - python.md
      - analysis.md
      - rust.md
      - c.md
      - fortran.md
      - paraview.md
      - kratos.md
  - Tasks:
      - queries.md
      - cutting.md
      - probing.md
      - parallel.md
      - large.md
      - compression.md
      - remote.md
      - Formats:
          - formats.md
          - formats/abaqus.md
          - formats/cdb.md
          - formats/frd.md
          - formats/cgns.md
          - formats/exodus.md
          - formats/gmsh.md
          - formats/mdpa.md
          - formats/med.md
          - formats/moab.md
          - formats/nastran.md
          - formats/stl.md
          - formats/vtk.md
          - formats/xdmf.md
  - Reference:
      - Python: reference/python.md
      - C: reference/c.md
      - upgrading.md
  - Internals:
      - durability.md
      - performance.md
      - format.md
      - records.md
      - architecture.md
      - testing.md
