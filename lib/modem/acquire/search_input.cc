// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/acquire/search_input.h"

#include "dsp/beamformer.h"

namespace gr::otfs {
namespace {

void keep_stronger(std::optional<spectral_peak>& best,
                   const std::optional<spectral_peak>& other)
{
    if (other && (!best || other->power > best->power)) {
        best = other;
    }
}

} // namespace

search_input::search_input(const burst_layout& layout, size_t antennas)
    : d_decorrelated(antennas > 1 ? antennas : 0)
{
    while (d_filters.size() < antennas) {
        d_filters.emplace_back(layout);
    }
}

void search_input::restart()
{
    for (search_filter& filter : d_filters) {
        filter.restart();
    }
    for (sample_history& history : d_decorrelated) {
        history.clear();
    }
}

void search_input::advance(const antenna_spans& raw)
{
    for (size_t antenna = 0; antenna < raw.size(); ++antenna) {
        d_filters[antenna].advance(raw[antenna]);
    }
    follow_filters();
}

void search_input::finish(const antenna_spans& raw)
{
    for (size_t antenna = 0; antenna < raw.size(); ++antenna) {
        d_filters[antenna].finish(raw[antenna]);
    }
    follow_filters();
}

void search_input::follow_filters()
{
    const search_filter& filter = d_filters.front();
    while (!d_decorrelated.empty() &&
           d_decorrelated.front().end() < filter.filtered().end()) {
        const int64_t first = d_decorrelated.front().end();
        const antenna_spans hop = cut_each(filtered(), first, first + filter.hop());
        by_antenna<gr_complex*> copies;
        for (sample_history& history : d_decorrelated) {
            history.append(hop[copies.size()].samples, hop.front().count);
            copies.push_back(history.at(first));
        }
        decorrelate(copies, hop.front().count);
    }
}

void search_input::forget_before(int64_t index)
{
    for (search_filter& filter : d_filters) {
        filter.forget_before(index);
    }
    for (sample_history& history : d_decorrelated) {
        history.forget_before(index);
    }
}

antenna_spans search_input::filtered() const
{
    antenna_spans spans;
    for (const search_filter& filter : d_filters) {
        spans.push_back(filter.filtered());
    }
    return spans;
}

antenna_spans search_input::decorrelated() const
{
    return d_decorrelated.empty() ? filtered() : spans_of(d_decorrelated);
}

bool search_input::took_much(const antenna_spans& raw) const
{
    for (size_t antenna = 0; antenna < raw.size(); ++antenna) {
        if (d_filters[antenna].took_much(raw[antenna])) {
            return true;
        }
    }
    return false;
}

std::optional<spectral_peak> search_input::peak(int64_t begin, int64_t end) const
{
    std::optional<spectral_peak> best;
    for (const search_filter& filter : d_filters) {
        keep_stronger(best, filter.peak(begin, end));
    }
    return best;
}

std::optional<spectral_peak> search_input::steady_peak() const
{
    std::optional<spectral_peak> best;
    for (const search_filter& filter : d_filters) {
        keep_stronger(best, filter.steady_peak());
    }
    return best;
}

} // namespace gr::otfs
