# conda env create -f envs/environment.yaml, then run Snakemake inside that environment.
name: partner-dynamics
channels: [conda-forge, nodefaults]
dependencies:
  - python=3.12
  - pip
  - pip:
      - -r requirements.txt
      - -e ..
