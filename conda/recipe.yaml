# docs/install.md shows how to build and install this package.
package:
  name: gr-otfs
  version: "1.2.0"

source:
  path: ..

build:
  number: 0
  skip: not linux
  script:
    - >
      cmake -S . -B build -G Ninja ${CMAKE_ARGS:-} -DCMAKE_BUILD_TYPE=Release
      -DCMAKE_INSTALL_PREFIX="$PREFIX" -DCMAKE_INSTALL_LIBDIR=lib -DPython3_EXECUTABLE="$PYTHON"
      -DENABLE_TESTING=OFF -DENABLE_BENCHMARKS=OFF
    - cmake --build build --parallel "$CPU_COUNT"
    - cmake --install build

requirements:
  build:
    - ${{ compiler('c') }}
    - ${{ compiler('cxx') }}
    - cmake
    - help2man
    - ninja
    - pkg-config
  host:
    - python
    - gnuradio-core
    - fftw
    - fmt
    - libboost-devel
    - libhwy
    - pybind11
    - pybind11-abi =11
    - spdlog
    - volk
    # help2man runs the program.
    - numpy
    - scipy
    - tqdm
  run:
    - python
    - matplotlib-base
    - numpy
    - scipy
    - tqdm
    - if: extras == "yes"
      then:
        - gnuradio-grc
        - gnuradio-qtgui
        - gnuradio-soapy
        - gnuradio-uhd
        - h5py
        - pyqtgraph
        - pysoundfile
        - if: x86_64
          then: qwt ==6.3.0 h7c222af_0 # with a build for Qt 6, every Qt sink aborts
  ignore_run_exports:
    from_package:
      - numpy # the bindings do not use its C interface

tests:
  - script:
      - otfs doctor
      - seq 20000 > file.txt
      - otfs tx --input file.txt --output air.cf32
      - otfs rx --input air.cf32 --output copy.txt
      - cmp file.txt copy.txt
      - if: extras == "yes"
        then: grcc -o . "$PREFIX/share/gnuradio/examples/otfs/grc/file_transfer.grc"

about:
  summary: Zero-padded OTFS modem, detectors and simulator for GNU Radio
  license: GPL-3.0-or-later
  license_file: LICENSE
