// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/model_table.h"

#include "dsp/checks.h"

namespace gr::otfs {
namespace {

// NOLINTNEXTLINE(readability-function-size): it is one table
const std::vector<channel_model>& model_table()
{
    constexpr bool los = true;
    // Rows are { delay, power in dB }, in the standards' order, which is not always by
    // delay. A direct path and the row after it make one Rician tap.
    // clang-format off
    static const std::vector<channel_config::tap> eva = {
        { 0, 0 }, { 30, -1.5 }, { 150, -1.4 }, { 310, -3.6 }, { 370, -0.6 },
        { 710, -9.1 }, { 1090, -7 }, { 1730, -12 }, { 2510, -16.9 }, };
    static const std::vector<channel_model> table = {
    { "paper", model_kind::lte_taps, eva },
    { "jakes", model_kind::lte_taps, eva },

    // 3GPP TS 36.101, tables B.2.1-2 to B.2.1-4
    { "epa", model_kind::lte_taps, {
        { 0, 0 }, { 30, -1 }, { 70, -2 }, { 90, -3 }, { 110, -8 }, { 190, -17.2 },
        { 410, -20.8 }, } },
    { "eva", model_kind::lte_taps, eva },
    { "etu", model_kind::lte_taps, {
        { 0, -1 }, { 50, -1 }, { 120, -1 }, { 200, 0 }, { 230, 0 }, { 500, 0 },
        { 1600, -3 }, { 2300, -5 }, { 5000, -7 }, } },

    // 3GPP TR 38.901, tables 7.7.2-1 to 7.7.2-5
    { "tdl_a", model_kind::normalised_taps, {
        { 0, -13.4 }, { 0.3819, 0 }, { 0.4025, -2.2 }, { 0.5868, -4 }, { 0.461, -6 },
        { 0.5375, -8.2 }, { 0.6708, -9.9 }, { 0.575, -10.5 }, { 0.7618, -7.5 },
        { 1.5375, -15.9 }, { 1.8978, -6.6 }, { 2.2242, -16.7 }, { 2.1718, -12.4 },
        { 2.4942, -15.2 }, { 2.5119, -10.8 }, { 3.0582, -11.3 }, { 4.081, -12.7 },
        { 4.4579, -16.2 }, { 4.5695, -18.3 }, { 4.7966, -18.9 }, { 5.0066, -16.6 },
        { 5.3043, -19.9 }, { 9.6586, -29.7 }, } },
    { "tdl_b", model_kind::normalised_taps, {
        { 0, 0 }, { 0.1072, -2.2 }, { 0.2155, -4 }, { 0.2095, -3.2 }, { 0.287, -9.8 },
        { 0.2986, -1.2 }, { 0.3752, -3.4 }, { 0.5055, -5.2 }, { 0.3681, -7.6 },
        { 0.3697, -3 }, { 0.57, -8.9 }, { 0.5283, -9 }, { 1.1021, -4.8 },
        { 1.2756, -5.7 }, { 1.5474, -7.5 }, { 1.7842, -1.9 }, { 2.0169, -7.6 },
        { 2.8294, -12.2 }, { 3.0219, -9.8 }, { 3.6187, -11.4 }, { 4.1067, -14.9 },
        { 4.279, -9.2 }, { 4.7834, -11.3 }, } },
    { "tdl_c", model_kind::normalised_taps, {
        { 0, -4.4 }, { 0.2099, -1.2 }, { 0.2219, -3.5 }, { 0.2329, -5.2 },
        { 0.2176, -2.5 }, { 0.6366, 0 }, { 0.6448, -2.2 }, { 0.656, -3.9 },
        { 0.6584, -7.4 }, { 0.7935, -7.1 }, { 0.8213, -10.7 }, { 0.9336, -11.1 },
        { 1.2285, -5.1 }, { 1.3083, -6.8 }, { 2.1704, -8.7 }, { 2.7105, -13.2 },
        { 4.2589, -13.9 }, { 4.6003, -13.9 }, { 5.4902, -15.8 }, { 5.6077, -17.1 },
        { 6.3065, -16 }, { 6.6374, -15.7 }, { 7.0427, -21.6 }, { 8.6523, -22.8 }, } },
    { "tdl_d", model_kind::normalised_taps, {
        { 0, -0.2, los }, { 0, -13.5 }, { 0.035, -18.8 }, { 0.612, -21 },
        { 1.363, -22.8 }, { 1.405, -17.9 }, { 1.804, -20.1 }, { 2.596, -21.9 },
        { 1.775, -22.9 }, { 4.042, -27.8 }, { 7.937, -23.6 }, { 9.424, -24.8 },
        { 9.708, -30 }, { 12.525, -27.7 }, } },
    { "tdl_e", model_kind::normalised_taps, {
        { 0, -0.03, los }, { 0, -22.03 }, { 0.5133, -15.8 }, { 0.544, -18.1 },
        { 0.563, -19.8 }, { 0.544, -22.9 }, { 0.7112, -22.4 }, { 1.9092, -18.6 },
        { 1.9293, -20.8 }, { 1.9589, -22.6 }, { 2.6426, -22.3 }, { 3.7136, -25.6 },
        { 5.4524, -20.2 }, { 12.0034, -29.8 }, { 20.6519, -29.2 }, } },

    // 3GPP TS 38.104, tables G.2.1.1-2 to G.2.1.1-4
    { "tdla30", model_kind::taps, {
        { 0, -15.5 }, { 10, 0 }, { 15, -5.1 }, { 20, -5.1 }, { 25, -9.6 },
        { 50, -8.2 }, { 65, -13.1 }, { 75, -11.5 }, { 105, -11 }, { 135, -16.2 },
        { 150, -16.6 }, { 290, -26.2 }, } },
    { "tdlb100", model_kind::taps, {
        { 0, 0 }, { 10, -2.2 }, { 20, -0.6 }, { 30, -0.6 }, { 35, -0.3 }, { 45, -1.2 },
        { 55, -5.9 }, { 120, -2.2 }, { 170, -0.8 }, { 245, -6.3 }, { 330, -7.5 },
        { 480, -7.1 }, } },
    { "tdlc300", model_kind::taps, {
        { 0, -6.9 }, { 65, 0 }, { 70, -7.7 }, { 190, -2.5 }, { 195, -2.4 },
        { 200, -9.9 }, { 240, -8 }, { 325, -6.6 }, { 520, -7.1 }, { 1045, -13 },
        { 1510, -14.2 }, { 2595, -16 }, } },

    // 3GPP TR 38.811, tables 6.9.2-1 to 6.9.2-4
    { "ntn_tdl_a", model_kind::normalised_taps, {
        { 0, 0 }, { 1.0811, -4.675 }, { 2.8416, -6.482 }, } },
    { "ntn_tdl_b", model_kind::normalised_taps, {
        { 0, 0 }, { 0.7249, -1.973 }, { 0.741, -4.332 }, { 5.7392, -11.914 }, } },
    { "ntn_tdl_c", model_kind::normalised_taps, {
        { 0, -0.394, los }, { 0, -10.618 }, { 14.8124, -23.373 }, } },
    { "ntn_tdl_d", model_kind::normalised_taps, {
        { 0, -0.284, los }, { 0, -11.991 }, { 0.5596, -9.887 }, { 7.334, -16.771 }, } },

    { "hst", model_kind::train },
    { "hst_sfn", model_kind::train_sfn },
    { "leo600", model_kind::satellite },
    { "awgn", model_kind::fixed },

    // The user supplies the values of these three.
    { "paths", model_kind::fixed },
    { "taps", model_kind::taps },
    { "measured", model_kind::fixed },
    };
    // clang-format on
    return table;
}

} // namespace

const channel_model& model_named(const std::string& name)
{
    return model_table()[index_in(model_table(), "profile", name)];
}

std::vector<std::string> channel_models()
{
    std::vector<std::string> names = names_in(model_table());
    constexpr size_t user_models = 3; // which end the table
    names.resize(names.size() - user_models);
    return names;
}

} // namespace gr::otfs
