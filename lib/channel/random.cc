// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/random.h"

#include "dsp/checks.h"

namespace gr::otfs {

double noise_variance(double snr_db)
{
    if (!(snr_db >= -100)) {
        refuse(
            "snr_db is ", snr_db, "; it must be at least -100, or infinite for no noise");
    }
    return std::pow(10.0, -snr_db / 10);
}

} // namespace gr::otfs
