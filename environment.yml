# A thin layer over the pinned requirements. It has not been run with conda.
name: coprod
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
      - -e .
