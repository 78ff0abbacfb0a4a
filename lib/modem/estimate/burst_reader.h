// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/acquire/search_filter.h"
#include "modem/estimate/burst_state.h"

#include <gnuradio/otfs/received_burst.h>

namespace gr::otfs {

//! Reads a found burst at the symbol rate, free of DC, carrier offset and clock offset.
class burst_reader
{
public:
    using outputs = by_antenna<gr_complex*>;

    explicit burst_reader(const burst_layout& layout) : d_layout(layout) {}

    /*!
     * Takes the samples as the search heard them, and returns the preamble's timing.
     * \param white the samples, of our own making, that show the level and the DC
     */
    burst_timing load(const found_burst& found, std::pair<int64_t, int64_t> white);
    std::pair<int64_t, int64_t> white() const { return d_white; }
    //! Whether the search filter took another signal out of those.
    bool is_disturbed() const { return d_is_disturbed; }

    /*!
     * Writes each antenna's symbols, or those of the first beams if the timing has any.
     * \param from symbols after the body's first on the strongest path
     */
    void read(const burst_timing& timing, double from, size_t count, const outputs& out);

    //! Begins each beam with what it heard. Samples that did not come count as zeros.
    void read_bodies(const found_burst& found, burst_state& burst);
    //! Adds each beam's `image`, if a receiver's IQ imbalance would put it in our band.
    void read_images(const found_burst& found, burst_state& burst);

    //! All but the clock offset of what the timing tells a user.
    static burst_metadata metadata_of(const found_burst& found,
                                      const burst_timing& timing);
    //! The same from the preamble alone.
    static burst_metadata metadata_of(const found_burst& found);

private:
    std::vector<baseband>& filters(bool is_sharp);
    antenna_spans notched(const found_burst& found);
    void filter(std::vector<baseband>& from,
                const burst_timing& timing,
                double shift,
                std::pair<size_t, size_t> run,
                bool is_image,
                const outputs& beams);
    void fill_beams(std::vector<baseband>& from, bool is_image, burst_state& burst);

    burst_layout d_layout;
    size_t d_antennas = 0;
    std::pair<int64_t, int64_t> d_white;
    bool d_is_disturbed = false;
    std::array<std::vector<baseband>, 2> d_filters; // usual and sharp, made on first use
    std::optional<search_filter> d_notches;
    by_antenna<std::vector<gr_complex>> d_symbols; // of each antenna, if there are beams
    std::vector<gr_complex> d_image;
};

} // namespace gr::otfs
