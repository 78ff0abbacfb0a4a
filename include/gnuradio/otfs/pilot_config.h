// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <gnuradio/gr_complex.h>
#include <gnuradio/otfs/frame_config.h>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace gr::otfs {

//! \brief What may be chosen of a built-in kind of pilots.
struct pilot_options {
    /*!
     * The energy of one pilot over a data symbol's. The defaults are 12 for "null_rows",
     * 12 N for "embedded", and 0.1 for "superimposed".
     */
    std::optional<double> power_db{};
    //! The longest delay in samples that they are to show. By default, all that fits.
    std::optional<int> max_delay{};
    //! The largest Doppler shift in bins. It gives "embedded" a reduced guard.
    std::optional<int> max_doppler{};
};

/*!
 * \brief Known symbols on a frame's grid, and the cells that are left for data.
 *
 * - "null_rows": the modem's. Each block has one pilot in the middle of its null rows.
 * - "embedded": one pilot in the middle of the data, and empty cells around it.
 * - "superimposed": a weak pilot is added to every data symbol.
 *
 * Copies share their grids.
 */
class OTFS_API pilot_config
{
public:
    //! \throws std::invalid_argument
    pilot_config(const frame_config& frame,
                 const std::string& kind,
                 const pilot_options& options = {});
    /*!
     * The kind "own".
     * \param grid      M x N, row by row, with zeros where there is no pilot
     * \param data_mask M' x N, not 0 where data goes
     * \param options   without a power, which is the grid's
     */
    pilot_config(const frame_config& frame,
                 std::vector<gr_complex> grid,
                 std::vector<uint8_t> data_mask,
                 const pilot_options& options = {});

    const frame_config& frame() const { return d_frame; }
    const std::string& kind() const { return d_kind; }
    //! With the defaults filled in.
    const pilot_options& options() const { return d_options; }
    const std::vector<gr_complex>& grid() const { return d_cells->grid; }
    const std::vector<uint8_t>& data_mask() const { return d_cells->data_mask; }
    //! A frame of the pilots alone, to add to the data's samples.
    const std::vector<gr_complex>& samples() const { return d_cells->samples; }

    //! The place in the M' x N symbols of each one that carries data.
    const std::vector<uint32_t>& data_cells() const { return d_cells->data_cells; }
    size_t bits() const { return data_cells().size() * d_frame.bits_per_symbol(); }
    //! As the functions of these names, for the data cells. The others hold zeros.
    std::vector<gr_complex> map_bits(const std::vector<uint8_t>& bits) const;
    std::vector<uint8_t> demap_symbols(const std::vector<gr_complex>& symbols) const;

    //! The one row that holds them all, if the guard keeps the data from its echoes.
    std::optional<int> impulse_row() const { return d_impulse_row; }

private:
    struct cells {
        std::vector<gr_complex> grid;
        std::vector<uint8_t> data_mask;
        std::vector<gr_complex> samples{};
        std::vector<uint32_t> data_cells{};
    };

    cells null_row_pilots();
    cells embedded_pilot();
    cells superimposed_pilots();
    void find_impulse(const cells& given);
    void complete(cells given);

    frame_config d_frame;
    std::string d_kind;
    pilot_options d_options;
    std::optional<int> d_impulse_row;
    std::shared_ptr<const cells> d_cells;
};

} // namespace gr::otfs
