// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/antennas.h>
#include <gnuradio/otfs/channel_state.h>
#include <gnuradio/otfs/pilot_config.h>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace gr::otfs {

//! \brief Which detector to run, and how.
struct detector_config {
    static constexpr int max_iterations = 1000;

    /*!
     * "auto" picks the best, which is "iterated_mmse". "rake" is the paper's
     * hard-decision rake and "soft_rake" its soft form. "mpa" and "ofdm" are the paper's
     * baselines, and "lmmse" is the exact linear MMSE detector.
     */
    std::string algorithm = "auto";

    //! The most iterations to run, by default the algorithm's own limit.
    //! 0 gives the initial estimate.
    std::optional<int> iterations;

    //! A rake's initial estimate: "tf_mmse" (from the channel at the middle of each time
    //! block), "tf_mmse_ideal" (at its start) or "zero".
    std::string init = "tf_mmse";

    //! Stop when an iteration changes nothing or the residual stops falling.
    bool early_stop = true;

    //! How the rake combines taps: "mrc", "egc" (equal gain) or "sc" (selection).
    std::string combining = "mrc";

    /*!
     * In [0, 1). The rake feeds back decision + damping * (estimate - decision), and
     * "mpa" keeps this fraction of each old message.
     */
    std::optional<double> damping;

    //! Use only this many taps of each antenna, the strongest. 0 uses all.
    int max_taps = 0;

    //! Fill detection::llrs. For the rakes and "mpa" this doubles the work.
    bool llrs = false;

    /*!
     * The cells outside their data mask are then known, and come out as zeros without
     * LLRs. The samples must be without the pilots; see remove_pilots().
     */
    std::optional<pilot_config> pilots{};
};

//! \brief One detected frame.
struct detection {
    std::vector<gr_complex> symbols;   //!< decided, M' x N
    std::vector<gr_complex> estimates; //!< before slicing, M' x N
    std::vector<float> llrs;           //!< log(P(0) / P(1)) of each bit, if asked for
    int iterations = 0;                //!< used
    double snr_db = 0;                 //!< channel power over the residual's power
};

/*!
 * \brief Detects frames, given the channel.
 *
 * One object serves one thread at a time. It keeps its memory, and allocates only when a
 * frame needs more than any before it: for more taps or antennas, or for the exact stage.
 */
class OTFS_API detector
{
public:
    //! \throws std::invalid_argument
    explicit detector(const frame_config& frame, const detector_config& config = {});
    ~detector();
    detector(detector&& other) noexcept;
    detector& operator=(detector&& other) noexcept;

    const frame_config& frame() const;

    //! The configuration with "auto" and unset values resolved.
    const detector_config& config() const;

    void set_iterations(int iterations);

    /*!
     * \param samples   one received frame
     * \param channel   paths, or a channel_state
     * \param noise_var per complex sample
     * \param initial   M' x N estimates to start from in place of `init`, or empty
     * \returns a result that is valid until the next call
     * \throws std::invalid_argument for samples that are not finite, a channel of zeros
     * or a delay past the guard. The detector stays usable.
     */
    const detection& detect(const std::vector<gr_complex>& samples,
                            const channel_state& channel,
                            double noise_var,
                            const std::vector<gr_complex>& initial = {});

    /*!
     * The same from up to max_antennas antennas together, whose noise is independent.
     * An antenna with a channel of zeros or with bad samples is left out.
     */
    const detection& detect(const std::vector<std::vector<gr_complex>>& samples,
                            const std::vector<channel_state>& channels,
                            const std::vector<double>& noise_vars,
                            const std::vector<gr_complex>& initial = {});

private:
    struct impl;
    std::unique_ptr<impl> d_impl;
};

} // namespace gr::otfs
