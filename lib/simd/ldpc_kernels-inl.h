// SPDX-License-Identifier: GPL-3.0-or-later
// Layered sum-product decoding. The lanes are the checks of one layer of one codeword.

using word_tag = hn::CappedTag<int16_t, llr_chunk>;
using magnitude_tag = hn::RebindToUnsigned<word_tag>;
using llr_vec = hn::Vec<word_tag>;
using magnitude_vec = hn::Vec<magnitude_tag>;
constexpr word_tag dw;
constexpr magnitude_tag dm;
constexpr size_t word_lanes = hn::MaxLanes(dw);

// No column has more than 30 edges, so max_llr plus their messages fits 16 bits.
constexpr int16_t max_message = 31 * llr_per_nat;

/*!
 * The magnitude of a check's message from two inputs: min(a, b) + f(a + b) - f(|a - b|),
 * with f(x) = log(1 + exp(-x)) drawn as the line max(0, (2.5 - x) / 4).
 */
HWY_INLINE magnitude_vec box_plus(magnitude_vec a, magnitude_vec b)
{
    const magnitude_vec knee = hn::Set(dm, 5 * llr_per_nat / 2);
    const magnitude_vec low = hn::Min(a, b);
    const magnitude_vec of_difference =
        hn::SaturatedSub(hn::Add(knee, low), hn::Max(a, b));
    const magnitude_vec of_sum = hn::SaturatedSub(knee, hn::Add(a, b));
    return hn::Sub(low, hn::ShiftRight<2>(hn::Sub(of_difference, of_sum)));
}

HWY_INLINE magnitude_vec magnitude_of(llr_vec llr)
{
    return hn::BitCast(dm, hn::Min(hn::Abs(llr), hn::Set(dw, max_message)));
}

template <size_t degree>
void update_checks(const layer_edge* edges, int16_t* messages, size_t lifting)
{
    // Last lanes first: their overhang past `lifting` is then mended by the first lanes.
    for (size_t end = (lifting + word_lanes - 1) / word_lanes * word_lanes; end > 0;
         end -= word_lanes) {
        const size_t z = end - word_lanes;
        int16_t* message = messages + z * degree;
        llr_vec inputs[degree];
        magnitude_vec before[degree]; // of all earlier edges together
        llr_vec parity = hn::Zero(dw);
#pragma GCC unroll 19
        for (size_t e = 0; e < degree; ++e) {
            inputs[e] = hn::Sub(hn::LoadU(dw, edges[e].in + z),
                                hn::Load(dw, message + e * word_lanes));
            parity = hn::Xor(parity, inputs[e]);
            if (e > 0) {
                const magnitude_vec previous = magnitude_of(inputs[e - 1]);
                before[e] = e == 1 ? previous : box_plus(before[e - 1], previous);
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
                others = box_plus(before[e], after);
                after = box_plus(after, magnitude_of(inputs[e]));
            }
            const llr_vec flip = hn::BroadcastSignBit(hn::Xor(parity, inputs[e]));
            const llr_vec update = hn::Sub(hn::Xor(hn::BitCast(dw, others), flip), flip);
            const llr_vec posterior = hn::Add(inputs[e], update);
            int16_t* out = edges[e].out + z;
            hn::Store(update, dw, message + e * word_lanes);
            hn::Store(posterior, dw, out);
            hn::StoreU(posterior, dw, out + lifting);
        }
    }
}

void update_layer(const layer_edge* edges,
                  size_t degree,
                  int16_t* messages,
                  size_t lifting)
{
    // The degrees of the two base graphs.
    constexpr std::array by_degree = {
        update_checks<3>, update_checks<4>,  update_checks<5>,
        update_checks<6>, update_checks<7>,  update_checks<8>,
        update_checks<9>, update_checks<10>, update_checks<max_check_degree>
    };
    by_degree[std::min(degree - 3, by_degree.size() - 1)](edges, messages, lifting);
}

bool layer_holds(const layer_edge* edges, size_t degree, size_t lifting)
{
    for (size_t z = 0; z < lifting; z += word_lanes) {
        llr_vec parity = hn::Zero(dw);
        llr_vec weakest = hn::Set(dw, 1);
        for (size_t e = 0; e < degree; ++e) {
            const llr_vec posterior = hn::LoadU(dw, edges[e].in + z);
            parity = hn::Xor(parity, posterior);
            weakest = hn::Min(weakest, hn::Abs(posterior));
        }
        const auto fails =
            hn::Lt(hn::Or(parity, hn::Sub(weakest, hn::Set(dw, 1))), hn::Zero(dw));
        if (!hn::AllFalse(
                dw, hn::And(fails, hn::FirstN(dw, std::min(lifting - z, word_lanes))))) {
            return false;
        }
    }
    return true;
}
