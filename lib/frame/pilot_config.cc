// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/checks.h"
#include "frame/qam.h"
#include "frame/sequences.h"
#include "frame/zak_transform.h"

#include <algorithm>
#include <gnuradio/otfs/pilot_config.h>

namespace gr::otfs {
namespace {

constexpr double superimposed_power = 0.1;

//! With no null rows, so that the transform takes every row.
frame_config whole_grid(const frame_config& frame)
{
    return frame_config(frame.delay_bins(),
                        frame.doppler_bins(),
                        0,
                        4,
                        frame.guard(),
                        frame.guard_samples(),
                        frame.transform());
}

float settle_power(pilot_options& options, double usual)
{
    const double power_db = in_range(
        "power_db", options.power_db.value_or(10 * std::log10(usual)), -60.0, 100.0);
    options.power_db = power_db;
    return static_cast<float>(std::pow(10, power_db / 10));
}

int settle_delay(pilot_options& options, int most)
{
    const int delay = in_range("max_delay", options.max_delay.value_or(most), 0, most);
    options.max_delay = delay;
    return delay;
}

//! Columns from the pilot's, around the grid's edge.
int columns_between(int a, int b, int columns)
{
    return std::min(std::abs(a - b), columns - std::abs(a - b));
}

} // namespace

pilot_config::pilot_config(const frame_config& frame,
                           const std::string& kind,
                           const pilot_options& options)
    : d_frame(frame), d_kind(kind), d_options(options)
{
    const auto make = choose<cells (pilot_config::*)()>(
        "pilots",
        kind,
        { { "null_rows", &pilot_config::null_row_pilots },
          { "embedded", &pilot_config::embedded_pilot },
          { "superimposed", &pilot_config::superimposed_pilots } });
    if (options.max_doppler && kind != "embedded") {
        refuse("max_doppler is ",
               *options.max_doppler,
               "; only pilots 'embedded' have a guard in Doppler");
    }
    complete((this->*make)());
}

pilot_config::pilot_config(const frame_config& frame,
                           std::vector<gr_complex> grid,
                           std::vector<uint8_t> data_mask,
                           const pilot_options& options)
    : d_frame(frame), d_kind("own"), d_options(options)
{
    require_size("grid", grid.size(), whole_grid(frame).symbols());
    require_size("data_mask", data_mask.size(), frame.symbols());
    double total = 0;
    for (const gr_complexd pilot : grid) {
        total += std::norm(pilot);
    }
    if (!(total > 0 && total < 1e20)) {
        refuse("grid has an energy of ", total, "; it must hold a pilot, and be finite");
    }
    if (options.power_db) {
        refuse(
            "power_db is ", *options.power_db, "; a grid of your own has its own power");
    }
    cells given{ std::move(grid), std::move(data_mask) };
    find_impulse(given);
    complete(std::move(given));
}

pilot_config::cells pilot_config::null_row_pilots()
{
    const int window = d_frame.null_rows() / 2;
    if (window == 0) {
        refuse("pilots is 'null_rows', and the frame has ",
               d_frame.null_rows(),
               "; they need the guard 'zp' with two null rows for each tap");
    }
    settle_delay(d_options, window - 1);
    const int row = d_frame.delay_bins() - window;
    const size_t blocks = d_frame.doppler_bins();
    const std::vector<gr_complex> pilots =
        block_pilots(blocks, settle_power(d_options, block_pilot_power));
    cells made{ std::vector<gr_complex>(d_frame.samples()),
                std::vector<uint8_t>(d_frame.symbols(), 1) };
    made.samples = made.grid;
    for (size_t n = 0; n < blocks; ++n) {
        made.samples[n * d_frame.delay_bins() + row] = pilots[n];
    }
    zak_transform(d_frame).demodulate(
        made.samples.data(), made.grid.data(), d_frame.delay_bins());
    d_impulse_row = row;
    return made;
}

pilot_config::cells pilot_config::embedded_pilot()
{
    const int rows = d_frame.data_rows();
    const int columns = d_frame.doppler_bins();
    const int delay = settle_delay(d_options, d_frame.max_delay());
    if (2 * delay + 1 >= rows) {
        refuse("an embedded pilot for a max_delay of ",
               delay,
               " takes ",
               2 * delay + 1,
               " of the frame's ",
               rows,
               " data rows; lower max_delay, or raise delay_bins");
    }
    int reach = columns;
    if (const std::optional<int> doppler = d_options.max_doppler) {
        require_fourier(d_frame, "a reduced guard");
        reach = 2 * in_range("max_doppler", *doppler, 0, columns / 2);
    }
    cells made{ std::vector<gr_complex>(whole_grid(d_frame).symbols()),
                std::vector<uint8_t>(d_frame.symbols(), 1) };
    const int row = rows / 2;
    made.grid[row * columns + columns / 2] =
        std::sqrt(settle_power(d_options, double{ block_pilot_power } * columns));
    for (int m = row - delay; m <= row + delay; ++m) {
        for (int k = 0; k < columns; ++k) {
            made.data_mask[m * columns + k] = std::abs(k - columns / 2) > reach ? 1 : 0;
        }
    }
    d_impulse_row = row;
    return made;
}

pilot_config::cells pilot_config::superimposed_pilots()
{
    settle_delay(d_options, d_frame.max_delay());
    cells made{ qpsk_of(gold_sequence(sequence_use::pilots, 2 * d_frame.symbols()),
                        settle_power(d_options, superimposed_power)),
                std::vector<uint8_t>(d_frame.symbols(), 1) };
    made.grid.resize(whole_grid(d_frame).symbols());
    return made;
}

//! Settles what the estimators may count on. Without an impulse, they take data for
//! noise.
void pilot_config::find_impulse(const cells& given)
{
    const int columns = d_frame.doppler_bins();
    const auto is_pilot = [](gr_complex cell) { return cell != 0.0F; };
    const auto first =
        static_cast<int>(std::find_if(given.grid.begin(), given.grid.end(), is_pilot) -
                         given.grid.begin());
    const int row = first / columns;
    // Rows from the pilot's to the nearest data within so many columns of it.
    const auto free_rows = [&](int reach) {
        int nearest = std::min(d_frame.delay_bins() - row, d_frame.max_delay() + 1);
        for (int i = 0; i < static_cast<int>(given.data_mask.size()); ++i) {
            if (given.data_mask[i] != 0 &&
                columns_between(i % columns, first % columns, columns) <= reach) {
                const int apart = std::abs(i / columns - row);
                // Behind a prefix, the last rows' echoes come round to the first.
                nearest = std::min(
                    { nearest,
                      apart,
                      d_frame.null_rows() > 0 ? apart : d_frame.delay_bins() - apart });
            }
        }
        return nearest - 1;
    };
    const bool is_lone =
        std::count_if(given.grid.begin(), given.grid.end(), is_pilot) == 1;
    if (const std::optional<int> doppler = d_options.max_doppler) {
        require_fourier(d_frame, "a reduced guard");
        if (!is_lone) {
            refuse("max_doppler is ",
                   *doppler,
                   "; it describes the guard of a grid with one pilot");
        }
        in_range("max_doppler", *doppler, 0, columns / 2);
    } else if (is_lone && free_rows(columns) < 0 && free_rows(0) >= 0) {
        int doppler = 0;
        while (free_rows(2 * doppler + 2) == free_rows(0)) {
            ++doppler;
        }
        d_options.max_doppler = doppler;
    }
    const int guarded =
        is_lone ? free_rows(2 * d_options.max_doppler.value_or(columns)) : -1;
    if (guarded >= d_options.max_delay.value_or(std::min(1, d_frame.max_delay()))) {
        settle_delay(d_options, guarded);
        d_impulse_row = row;
    } else {
        settle_delay(d_options, d_frame.max_delay());
        d_options.max_doppler.reset();
    }
}

void pilot_config::complete(cells given)
{
    for (uint32_t i = 0; i < given.data_mask.size(); ++i) {
        given.data_mask[i] = given.data_mask[i] != 0 ? 1 : 0;
        if (given.data_mask[i] != 0) {
            given.data_cells.push_back(i);
        }
    }
    if (given.data_cells.empty()) {
        refuse("data_mask leaves no cell for data; it needs at least one");
    }
    if (given.samples.empty()) {
        given.samples.resize(d_frame.samples());
        zak_transform(whole_grid(d_frame))
            .modulate(given.grid.data(), given.samples.data());
    }
    d_cells = std::make_shared<cells>(std::move(given));
}

std::vector<gr_complex> pilot_config::map_bits(const std::vector<uint8_t>& bits) const
{
    require_size("bits", bits.size(), this->bits());
    require_bits("bits", bits);
    std::vector<gr_complex> data(data_cells().size());
    qam(d_frame).map(bits.data(), data.data(), data.size());
    std::vector<gr_complex> symbols(d_frame.symbols());
    for (size_t i = 0; i < data.size(); ++i) {
        symbols[data_cells()[i]] = data[i];
    }
    return symbols;
}

std::vector<uint8_t>
pilot_config::demap_symbols(const std::vector<gr_complex>& symbols) const
{
    require_size("symbols", symbols.size(), d_frame.symbols());
    std::vector<gr_complex> data(data_cells().size());
    for (size_t i = 0; i < data.size(); ++i) {
        data[i] = symbols[data_cells()[i]];
    }
    std::vector<uint8_t> found(bits());
    qam(d_frame).demap(data.data(), found.data(), data.size());
    return found;
}

} // namespace gr::otfs
