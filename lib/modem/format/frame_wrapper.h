// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/format/envelope.h"
#include "modem/format/header.h"
#include "modem/format/header_encoder.h"

namespace gr::otfs {

//! Refuses a wrong size, and samples that are not finite, or that stand where the pilots
//! must be.
void require_frame_fits(const air_config& air,
                        const std::vector<gr_complex>& frame,
                        const std::string& name);
//! A frame of them, or nothing. Exported for the Python bindings.
OTFS_API std::vector<gr_complex> pilot_samples(const air_config& air);

//! Puts users' frames in their envelope, at the symbol rate.
class frame_wrapper
{
public:
    explicit frame_wrapper(const air_config& air);

    const burst_layout& layout() const { return d_layout; }
    //! Returns layout().symbols symbols, which are valid until the next call.
    const std::vector<gr_complex>& wrap(uint32_t number, const gr_complex* frame);

private:
    envelope d_envelope;
    burst_layout d_layout;
    header_encoder d_header;
    std::vector<gr_complex> d_pilots;
    std::vector<gr_complex> d_burst;
};

} // namespace gr::otfs
