# The libraries of a job under `--sdm conda`. The package itself is the one that started the run.
channels: [conda-forge]
dependencies:
  - python=3.12
  - jinja2>=3.1
  - matplotlib-base>=3.11
  - numba>=0.68
  - numpy=2.5 # its generator draws the initial strategies
  - openpyxl>=3.1.3
  - psutil>=7
  - pydantic>=2.14
  - pyyaml>=6
  - scipy>=1.17
  - sympy>=1.14
  - tqdm>=4.70
  - pip
  - pip: # conda-forge lacks these, or these versions
      - mpltern>=1.0.5
      - pandas>=3.1
      - pyarrow>=26
      - seaborn>=0.13
      - typst>=0.15,<0.16
