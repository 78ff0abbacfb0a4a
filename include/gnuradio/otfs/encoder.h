// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <gnuradio/gr_complex.h>
#include <gnuradio/otfs/pilot_config.h>
#include <memory>
#include <string>
#include <vector>

namespace gr::otfs {

//! The names of air format 1's code rates, the lowest first.
OTFS_API std::vector<std::string> code_rates();
//! The same for either format. Frames may have any rate of format 2.
OTFS_API std::vector<std::string> code_rates(int air_format);

/*!
 * \brief Fills a frame with interleaved 5G NR LDPC codewords of about 4096 bits.
 *
 * Below rate 1/3 they are longer, and hold as much information as at that rate.
 *
 * One object serves one thread at a time.
 */
class OTFS_API encoder
{
public:
    //! \param code_rate one of code_rates(2), such as "1/2"
    explicit encoder(const frame_config& frame, const std::string& code_rate = "1/2");
    //! Fills the pilots' data cells, and leaves zeros in the others.
    explicit encoder(const pilot_config& pilots, const std::string& code_rate = "1/2");
    ~encoder();
    encoder(encoder&& other) noexcept;
    encoder& operator=(encoder&& other) noexcept;

    const frame_config& frame() const;

    //! Information bits in a frame. Each codeword takes an equal run of whole bytes.
    size_t bits() const;
    size_t words() const;

    //! bits() bits, one to a byte, to M' x N symbols that are valid until the next call.
    const std::vector<gr_complex>& encode(const std::vector<uint8_t>& bits);

private:
    struct impl;
    std::unique_ptr<impl> d_impl;
};

} // namespace gr::otfs
