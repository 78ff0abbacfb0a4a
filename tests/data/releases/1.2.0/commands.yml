coded.csv: sim --preset jakes --detector turbo_rake --snr 2,4 --frames 100 --csv
modem.json: sim --profile low_latency --qam 16 --snr 11 --frames 100 --json
reproduction: reproduce --scale 0.005
uncoded.json: sim --preset jakes --qam 16 --detector rake --snr 12,16 --frames 100 --json
