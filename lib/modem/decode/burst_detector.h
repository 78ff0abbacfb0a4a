// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/turbo_decoder.h"
#include "modem/format/header.h"

#include <gnuradio/otfs/received_burst.h>

namespace gr::otfs {

//! One try at a payload, as the effort_policy allows it.
struct attempt {
    payload_mode mode;
    bool resumes = false;    //!< the last payload, whose codewords that passed stay
    bool iterates = true;    //!< or else the initial estimate must do
    bool low_effort = false; //!< as for the workspace
    std::function<bool(const turbo_progress&)> goes_on{}; //!< as for the turbo_decoder
};

//! What the receiver's loop is given to find out what a payload holds.
class burst_detector
{
public:
    virtual ~burst_detector() = default;

    /*!
     * Writes the burst's bytes, word_ok and iterations.
     * \throws std::invalid_argument as detector::detect() does
     */
    virtual void
    detect(const reception& heard, const attempt& how, received_burst& burst) = 0;
    //! Writes the last payload's samples as they were sent, as far as that is known.
    //! Their errors must be independent of the noise.
    virtual void rebuild(gr_complex* samples) = 0;
    //! The last payload's equalised symbols. Nothing may resume afterwards.
    virtual const std::vector<gr_complex>& symbols() = 0;
};

inline ptrdiff_t failed_words(const received_burst& burst)
{
    return std::count(burst.word_ok.begin(), burst.word_ok.end(), 0);
}

} // namespace gr::otfs
