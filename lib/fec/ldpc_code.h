// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::otfs {

/*!
 * An LDPC code of 3GPP TS 38.212: base graph, lifting and fillers (section 5.2.2), and
 * rate matching with redundancy version 0 and a full buffer (section 5.4.2.1).
 */
class ldpc_code
{
public:
    struct edge {
        size_t column;
        size_t shift;
    };
    using layer = std::vector<edge>;

    //! The first bits of one block column.
    struct run {
        size_t column;
        size_t length;
    };

    //! Picks the base graph by section 7.2.2, and the smallest lifting that fits.
    ldpc_code(size_t info_bits, size_t coded_bits);

    ldpc_code(size_t info_bits, size_t coded_bits, int base_graph, size_t lifting);

    size_t info_bits() const { return d_info_bits; }
    size_t coded_bits() const { return d_coded_bits; }
    int base_graph() const { return d_base_graph; }
    size_t lifting() const { return d_lifting; }

    //! Block columns of information and fillers.
    size_t info_columns() const { return d_base_graph == 1 ? 22 : 10; }
    size_t columns() const { return info_columns() + d_layers.size(); }

    //! The block rows whose parity is transmitted. The others say nothing.
    const std::vector<layer>& layers() const { return d_layers; }

    //! Where the transmitted bits come from, in order.
    const std::vector<run>& runs() const { return d_runs; }

private:
    void match_rate();
    void lift();

    size_t d_info_bits;
    size_t d_coded_bits;
    int d_base_graph;
    size_t d_lifting;
    std::vector<layer> d_layers;
    std::vector<run> d_runs;
};

} // namespace gr::otfs
