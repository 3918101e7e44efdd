# The conda package: the command with MPI, the window, the Python module and the C++ libraries. `scripts/conda-package`
# builds it with rattler-build.
context:
  version: ${{ env.get("RESQTOMO_VERSION") }}

package:
  name: resqtomo
  version: ${{ version }}

source:
  path: ../..

build:
  script: build.sh

requirements:
  build:
    - ${{ compiler("c") }}
    - ${{ compiler("cxx") }}
    - ${{ stdlib("c") }}
    - cmake >=3.25,<4
    - ninja
    - pkg-config
  host:
    - bitshuffle
    - blosc
    - cfitsio
    - cli11
    - eigen 3.4.*
    - fftw * nompi_*
    - fmt
    - font-ttf-dejavu
    - freetype
    - hdf5 1.14.* nompi_*
    - libgl-devel
    - libgomp
    - libhwy
    - libitk
    - libitk-devel 5.*
    - libtiff
    - nlohmann_json
    - openmpi
    - pip
    - pybind11
    - python
    - qt6-charts
    - qt6-main
    - scikit-build-core
    - tomlplusplus
    - zlib
    - zstd
  run:
    - ${{ pin_compatible("libitk", upper_bound="x.x") }}
    - blosc-hdf5-plugin
    - hdf5-external-filter-plugins
    - numpy >=1.24
    - python
    - scipy >=1.10
    - tqdm >=4.60
    - typing-extensions >=4.1

tests:
  - python:
      imports: [resqtomo]
      pip_check: true
  - script:
      - resqtomo demo
      - QT_QPA_PLATFORM=offscreen resqtomo-gui --version

about:
  summary: Bounded iterative tomographic reconstruction on a CPU
  description: The source is under the BSD 3-Clause licence. The binaries link FFTW and Qt Charts, and so are under the GPL.
  license: BSD-3-Clause AND GPL-3.0-only
  license_file: LICENSE
