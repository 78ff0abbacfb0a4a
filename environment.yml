# GNU Radio, and all that builds, runs and tests gr-otfs. docs/install.md shows how to use it.
name: gr-otfs
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python >=3.10,<3.13
  - gnuradio-core =3.10.12
  - gnuradio-grc
  - gnuradio-qtgui
  - gnuradio-soapy
  - gnuradio-uhd
  # The build for Qt 5 on x86-64 Linux. With one for Qt 6, every Qt sink aborts.
  - qwt =6.3.0=h7c222af_0
  - cxx-compiler
  - cmake
  - ninja
  - pkg-config
  - help2man
  - pybind11
  - pybind11-abi =11 # as GNU Radio was built with
  - libboost-devel
  - libhwy
  - fftw
  - volk
  - numpy
  - scipy
  - matplotlib-base
  - tqdm
  - pyqtgraph
  - h5py
  - pysoundfile
  - cppunit
  - distributed
  - pytest
