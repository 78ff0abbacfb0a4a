// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/otfs/burst_receiver.h>
#include <gnuradio/otfs/sense.h>

namespace gr::otfs {

/*!
 * \brief A receiver that also senses: it rebuilds each burst that it decodes, and looks
 * for its echoes.
 *
 * It has one input, and the message ports of a receiver. Output `scenes`: a dictionary
 * with the fields of a scene, and the metadata of its first burst.
 */
class OTFS_API sensor : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<sensor>;

    /*!
     * \param config     its origin is "leak" for the radio's own bursts, or "direct_path"
     * \param bursts     that are joined for each scene. No pause may lie between them.
     * \param backoff_db the transmitter's, so that its peaks are rebuilt alike. Without
     * it, the first burst of each transmission shows it to a decibel.
     */
    static sptr make(const modem_config& modem,
                     const sense_config& config,
                     int bursts = 1,
                     std::optional<double> backoff_db = {},
                     const receiver_config& receiver = {});

    //! Calls `handler` with each message of `scenes` too. An empty one removes it.
    virtual void set_scene_handler(std::function<void(const pmt::pmt_t&)> handler) = 0;
    //! A receiver's, with `scenes`, `dropped_scenes` (for lack of time) and
    //! `failed_scenes`.
    virtual pmt::pmt_t statistics() const = 0;
};

} // namespace gr::otfs
