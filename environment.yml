# All that the library, the command and the Python package need, from conda-forge. See docs/install.md.
name: lissos
channels:
  - conda-forge
  - nodefaults
dependencies:
  - c-compiler
  - cxx-compiler
  - cmake
  - make
  - bliss
  - cli11
  - eigen
  - fftw
  - fmt
  - gmp
  - libboost-headers
  - libhwy
  - mpfr
  - nlohmann_json
  - nlopt
  - openblas
  - suitesparse
  - tbb-devel
  - zlib
  - python >=3.11
  - pip
  - numpy
  - scipy
  - sympy
