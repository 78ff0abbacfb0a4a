// SPDX-License-Identifier: GPL-3.0-or-later
// Layered sum-product decoding. The lanes are the checks of one layer of one codeword.

using word_tag = hn::CappedTag<byte_llr, llr_chunk>;
using magnitude_tag = hn::RebindToUnsigned<word_tag>;
using llr_vec = hn::Vec<word_tag>;
using magnitude_vec = hn::Vec<magnitude_tag>;
constexpr word_tag dw;
constexpr magnitude_tag dm;
constexpr size_t word_lanes = hn::MaxLanes(dw);

//! f(x) = log(1 + exp(-x)), with both in steps of llr_step.
HWY_INLINE magnitude_vec correction_for(magnitude_vec x)
{
    HWY_ALIGN static constexpr uint8_t table[16] = { 4, 3, 3, 2, 2, 2, 1, 1, 1, 1, 1, 1 };
    const magnitude_vec index = hn::Min(x, hn::Set(dm, 15));
#if HWY_TARGET == HWY_SCALAR
    return hn::Set(dm, table[hn::GetLane(index)]);
#else
    return hn::TableLookupBytes(hn::LoadDup128(dm, table), index);
#endif
}

/*!
 * The magnitude of a check's message from two inputs, which is below 128. It should be
 *
 *     min(a, b) + f(a + b) - f(|a - b|)
 *
 * This leaves out f(a + b), and keeps at least half of min(a, b) instead.
 *
 * \param rounds_down is 1 to round that half down, and 0 to round it up
 */
HWY_INLINE magnitude_vec box_plus(magnitude_vec a,
                                  magnitude_vec b,
                                  magnitude_vec rounds_down)
{
    const magnitude_vec low = hn::Min(a, b);
    return hn::Max(hn::SaturatedSub(low, correction_for(hn::Sub(hn::Max(a, b), low))),
                   hn::AverageRound(hn::SaturatedSub(low, rounds_down), hn::Zero(dm)));
}

HWY_INLINE magnitude_vec magnitude_of(llr_vec llr)
{
    return hn::BitCast(dm, hn::Abs(llr));
}

template <size_t degree>
void update_checks(const layer_edge* edges,
                   byte_llr* messages,
                   size_t lifting,
                   weak_messages weak)
{
    const magnitude_vec down = hn::Set(dm, weak == weak_messages::round_down ? 1 : 0);
    // Last lanes first: their overhang past `lifting` is then mended by the first lanes.
    for (size_t end = (lifting + word_lanes - 1) / word_lanes * word_lanes; end > 0;
         end -= word_lanes) {
        const size_t z = end - word_lanes;
        byte_llr* message = messages + z * degree;
        llr_vec inputs[degree];
        magnitude_vec before[degree]; // of all earlier edges together
        llr_vec parity = hn::Zero(dw);
#pragma GCC unroll 19
        for (size_t e = 0; e < degree; ++e) {
            inputs[e] = hn::SaturatedSub(hn::LoadU(dw, edges[e].in + z),
                                         hn::Load(dw, message + e * word_lanes));
            parity = hn::Xor(parity, inputs[e]);
            if (e > 0) {
                const magnitude_vec previous = magnitude_of(inputs[e - 1]);
                before[e] = e == 1 ? previous : box_plus(before[e - 1], previous, down);
            }
        }
        magnitude_vec after = magnitude_of(inputs[degree - 1]);
#pragma GCC unroll 19
        for (size_t back = 1; back <= degree; ++back) {
            const size_t e = degree - back;
            magnitude_vec others = after;
            if (back == 1) {
                others = before[e];
            } else if (e > 0) {
                others = box_plus(before[e], after, down);
                after = box_plus(after, magnitude_of(inputs[e]), down);
            }
            const llr_vec size = hn::BitCast(dw, others);
            const llr_vec update =
                hn::IfNegativeThenElse(hn::Xor(parity, inputs[e]), hn::Neg(size), size);
            const llr_vec posterior = hn::SaturatedAdd(inputs[e], update);
            // A message that overflows its posterior is not taken out again. That would
            // leave too little, and give an error floor.
            const auto fits = hn::Eq(posterior, hn::Add(inputs[e], update));
            hn::Store(hn::IfThenElseZero(fits, update), dw, message + e * word_lanes);
            byte_llr* out = edges[e].out + z;
            hn::Store(posterior, dw, out);
            hn::StoreU(posterior, dw, out + lifting);
        }
    }
}

void update_layer(const layer_edge* edges,
                  size_t degree,
                  byte_llr* messages,
                  size_t lifting,
                  weak_messages weak)
{
    // The degrees of the two base graphs.
    constexpr std::array by_degree = {
        update_checks<3>, update_checks<4>,  update_checks<5>,
        update_checks<6>, update_checks<7>,  update_checks<8>,
        update_checks<9>, update_checks<10>, update_checks<max_check_degree>
    };
    by_degree[std::min(degree - 3, by_degree.size() - 1)](edges, messages, lifting, weak);
}

bool layer_holds(const layer_edge* edges, size_t degree, size_t lifting)
{
    for (size_t z = 0; z < lifting; z += word_lanes) {
        llr_vec parity = hn::Zero(dw);
        magnitude_vec weakest = hn::Set(dm, 1);
        for (size_t e = 0; e < degree; ++e) {
            const llr_vec posterior = hn::LoadU(dw, edges[e].in + z);
            parity = hn::Xor(parity, posterior);
            weakest = hn::Min(weakest, hn::BitCast(dm, posterior));
        }
        const auto fails = hn::Or(hn::Lt(parity, hn::Zero(dw)),
                                  hn::Eq(hn::BitCast(dw, weakest), hn::Zero(dw)));
        if (!hn::AllFalse(
                dw, hn::And(fails, hn::FirstN(dw, std::min(lifting - z, word_lanes))))) {
            return false;
        }
    }
    return true;
}
