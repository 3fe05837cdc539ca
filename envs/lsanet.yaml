# For `snakemake --software-deployment-method conda`. The versions are those of requirements.txt.
channels: # without `nodefaults`, which conda 26.7 asks a mirror for, and then fails
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - biom_format==2.1.18
      - charset-normalizer==3.5.3
      - h5py==3.16.0
      - Jinja2==3.1.6
      - jsonschema==4.26.0
      - matplotlib==3.11.2
      - networkx==3.6.1
      - numba==0.68.1; sys_platform != 'darwin' or platform_machine != 'x86_64'
      - numba==0.62.1; sys_platform == 'darwin' and platform_machine == 'x86_64' # Intel Macs have no later wheel
      - numpy==2.4.6; sys_platform != 'darwin' or platform_machine != 'x86_64'
      - openpyxl==3.1.5
      - pandas==3.1.2
      - plotly==7.2.0
      - pyarrow==26.0.1
      - Pygments==2.21.0
      - PyYAML==6.0.5
      - rapidfuzz==4.0.1
      - rustworkx==0.18.1
      - scipy==1.17.1
      - snakemake==9.27.2
      - statsmodels==0.15.0
      - threadpoolctl==3.8.0
      - xlrd==2.0.2
