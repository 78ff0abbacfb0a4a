// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/packet_sink_impl.h"
#include "blocks/receiving_block.h"

#include <gnuradio/otfs/receiver.h>

namespace gr::otfs {

//! The receiver block. A block that derives from it may put outputs before the symbols.
class receiver_impl : public receiver, public packet_sink_impl, public receiving_block
{
public:
    //! \param item_bytes of each output, the symbols last
    receiver_impl(const modem_config& modem,
                  const receiver_config& config,
                  const std::vector<size_t>& item_bytes = { sizeof(gr_complex) });

    void set_iq_rate(std::optional<double> iq_rate) override { want_iq_rate(iq_rate); }
    void set_iq_offset(std::optional<double> iq_offset) override
    {
        want_iq_offset(iq_offset);
    }
    void set_record_handler(std::function<void(const pmt::pmt_t&)> handler) override
    {
        records().set_handler(std::move(handler));
    }
    pmt::pmt_t statistics() const override { return report(last_statistics()); }

protected:
    //! What statistics() and the port `status` give. It is called on any thread.
    virtual pmt::pmt_t report(const receiver_statistics& statistics) const;
    void take_burst(const received_burst& burst, const pmt::pmt_t& metadata) override;

private:
    bool wants_symbols() const override { return detail()->noutputs() > d_symbol_port; }

    const bool d_low_delay;
    const double d_symbol_rate;
    const int d_symbol_port;
};

} // namespace gr::otfs
