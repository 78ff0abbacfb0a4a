// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/estimate/burst_model.h"
#include "modem/estimate/burst_reader.h"
#include "modem/measure/sounding.h"

namespace gr::otfs {

//! Reads a burst again at two sampling phases, and fits each antenna's channel to both.
class sounder
{
public:
    explicit sounder(const burst_layout& layout) : d_layout(layout) {}

    /*!
     * \param white as for burst_reader::load()
     * \param sent  the whole body, or null for a fit to the pilots
     */
    sounding sound(const found_burst& found,
                   std::pair<int64_t, int64_t> white,
                   const burst_state& burst,
                   const gr_complex* sent);

private:
    struct fitter {
        explicit fitter(const burst_layout& own) : layout(own), reader(own), model(own) {}

        burst_layout layout;
        burst_reader reader;
        burst_model model;
        burst_state burst;
    };

    fitter& fitter_for(bool is_known);
    sounding outline(const found_burst& found, const fitter& own) const;
    void fit(fitter& own, bool is_known, beam_state& antenna) const;

    burst_layout d_layout;
    std::array<std::optional<fitter>, 2> d_fitters; // made on first use
    std::vector<gr_complex> d_sent;
};

} // namespace gr::otfs
