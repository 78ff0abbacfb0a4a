// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/frame_wrapper.h"

#include "dsp/checks.h"
#include "dsp/elementwise.h"
#include "simd/kernels.h"

namespace gr::otfs {

void require_frame_fits(const air_config& air,
                        const std::vector<gr_complex>& frame,
                        const std::string& name)
{
    const frame_config& shape = air.frame();
    require_size(name.c_str(), frame.size(), shape.samples());
    const double total = energy(frame.data(), shape.samples());
    if (!(total < 1e30)) {
        refuse(name, " has samples that are not finite, or far too large");
    }
    double in_null_rows = 0;
    for (int n = 0; n < shape.doppler_bins() && air.pilots() == "null_rows"; ++n) {
        in_null_rows +=
            energy(frame.data() + ptrdiff_t{ n } * shape.delay_bins() + shape.data_rows(),
                   shape.null_rows());
    }
    // What a transform's rounding leaves there does no harm.
    if (in_null_rows > 1e-8 * total) {
        refuse(name,
               " is not zero in the last ",
               shape.null_rows(),
               " samples of each time block, where pilots 'null_rows' go; send a "
               "waveform without null rows, such as OFDM, with no pilots");
    }
}

std::vector<gr_complex> pilot_samples(const air_config& air)
{
    if (air.pilots() == "null_rows") {
        return pilot_config(air.frame(), "null_rows").samples();
    }
    return air.own_pilots() ? air.own_pilots()->samples() : std::vector<gr_complex>();
}

frame_wrapper::frame_wrapper(const air_config& air)
    : d_envelope(air),
      d_layout(d_envelope.layout()),
      d_header(d_layout),
      d_pilots(pilot_samples(air)),
      d_burst(d_layout.symbols)
{
    const std::vector<gr_complex> chirp = d_envelope.chirp();
    for (const size_t start : d_envelope.probe_starts) {
        for (size_t i = 0; i < d_envelope.probe_symbols(); i += chirp.size()) {
            std::copy(chirp.begin(), chirp.end(), &d_burst[start + i]);
        }
    }
}

const std::vector<gr_complex>& frame_wrapper::wrap(uint32_t number,
                                                   const gr_complex* frame)
{
    const air_config& air = d_envelope.air;
    const envelope_header fields{ envelope_header::geometry::of(air),
                                  air.frame().qam(),
                                  number };
    std::copy_n(d_header.encode(fields.pack()).begin(),
                d_envelope.probe_starts[0],
                d_burst.begin());

    gr_complex* const body = &d_burst[d_layout.body_start];
    copy_samples(frame, body, air.frame().samples());
    kernels().add_multiple(d_pilots.data(), 1, body, d_pilots.size());
    return d_burst;
}

} // namespace gr::otfs
