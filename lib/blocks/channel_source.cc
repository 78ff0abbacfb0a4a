// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/channel_source.h"

#include "blocks/tag_keys.h"
#include "channel/tap_table.h"
#include "dsp/checks.h"

#include <algorithm>
#include <gnuradio/otfs/channel_tag.h>

namespace gr::otfs {
namespace {

// Of several, the last was added nearest to this block.
auto channel_tag_in(const std::vector<gr::tag_t>& tags)
{
    return std::find_if(tags.rbegin(),
                        tags.rend(),
                        [key = pmt::intern(tag_keys::channel)](const auto& t) {
                            return pmt::eq(t.key, key);
                        });
}

} // namespace

channel_source::channel_source(const frame_config& frame,
                               const std::vector<path>& fixed_paths,
                               double noise_var)
    : d_uses_tags(fixed_paths.empty()), d_state(fixed_paths)
{
    set_default_noise_var(noise_var);
    if (!d_uses_tags) {
        tap_sampler sampler(frame); // refuses now what would lose every frame
        sampler.load(d_state, 0);
        tap_sampler::require_gain(sampler.amplitude());
    }
}

void channel_source::set_default_noise_var(double noise_var)
{
    d_default_noise_var = in_range("noise_var", noise_var, 0.0, 1e30);
}

bool channel_source::has_channel(const std::vector<gr::tag_t>& tags) const
{
    return !d_uses_tags || channel_tag_in(tags) != tags.rend();
}

void channel_source::read(const std::vector<gr::tag_t>& tags)
{
    d_noise_var = d_default_noise_var;
    if (!d_uses_tags) {
        return;
    }
    const auto tag = channel_tag_in(tags);
    if (tag == tags.rend()) {
        refuse(
            "it has no ",
            tag_keys::channel,
            " tag; tag each frame's first sample or give the block fixed paths. Samples "
            "from the air need a Frame Receiver first, with pilots or known frames");
    }
    d_state = channel_from_pmt(tag->value);
    const pmt::pmt_t noise =
        pmt::dict_ref(tag->value, pmt::intern("noise_var"), pmt::PMT_NIL);
    if (pmt::is_real(noise) || pmt::is_integer(noise)) {
        d_noise_var = pmt::to_double(noise);
    } else if (!pmt::is_null(noise)) {
        refuse("the channel tag's 'noise_var' is not a real number");
    }
}

} // namespace gr::otfs
