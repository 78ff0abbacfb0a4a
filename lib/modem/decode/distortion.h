// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/estimate/burst_state.h"

namespace gr::otfs {

//! What the best beam's model leaves of the data that is known for certain.
struct distortion {
    double noise;      //!< in the null rows
    double power;      //!< that only the signal brings
    double pilot_loss; //!< the data's power gain over the pilots', if notable; or else 1
    //! As trouble_report::snr_limit_cause. Null if it does not stand out of the noise.
    const char* cause;
};

//! Takes a model that was fitted to the data, with some certain blocks.
distortion distortion_of(const burst_layout& layout,
                         const found_burst& found,
                         const burst_state& burst);

} // namespace gr::otfs
