# conda env create --file environment.yml, from this folder. The packages are those of the lock.
name: chemotaxis
channels:
  - conda-forge
dependencies:
  - python=3.11
  - c-compiler
  - pip
  - pip:
      - --requirement requirements.lock
      - .
