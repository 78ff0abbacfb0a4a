# rattler-build's --variant overrides these.
python: ["3.10"]
gnuradio_core: ["3.10.12"]
# "no" leaves out Companion and Qt, for a machine without a display.
companion: ["yes"]
