# From this folder:
#   conda env create --file environment.yml && conda activate chemotaxis
#   pip install --no-deps --no-build-isolation --editable .
name: chemotaxis
channels:
  - conda-forge
dependencies:
  - python=3.11
  - c-compiler
  - pkg-config # the system's would lead the build to the system's Python
  - pip
  - pip:
      - --requirement requirements.lock
