# rattler-build's --variant overrides these.
python: ["3.10"]
gnuradio_core: ["3.10.12"]
# "no" leaves out Companion, Qt, the radios' drivers and the optional file formats.
extras: ["yes"]
