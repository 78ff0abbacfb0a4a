// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR radio made of files. virtual_habits.h lists the habits that it can be given.
#include "virtual_cable.h"
#include "virtual_stream.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>
#include <array>
#include <memory>

namespace virtual_sdr {
namespace {

using names = std::vector<std::string>;
using SoapySDR::ArgInfo;
using SoapySDR::Kwargs;
using SoapySDR::Range;
using SoapySDR::RangeList;

RangeList ranges_of(const std::vector<double>& values)
{
    RangeList ranges;
    for (const double value : values) {
        ranges.emplace_back(value, value);
    }
    return ranges;
}

class radio : public SoapySDR::Device
{
public:
    explicit radio(const Kwargs& arguments) : d_habits(arguments)
    {
        d_habits.fault_in("open");
        if (!d_habits.word("loss_db").empty()) {
            d_cable.emplace(d_habits);
        }
    }
    ~radio() override { d_habits.log("closed", 1); }

    size_t getNumChannels(int direction) const override
    {
        const bool is_mute = direction == SOAPY_SDR_TX && d_habits.count("mute") != 0;
        return is_mute ? 0 : d_last_channel + 1;
    }
    bool getFullDuplex(int, size_t) const override
    {
        return d_habits.count("half_duplex") == 0;
    }
    std::string getFrontendMapping(int) const override { return d_mapping; }
    void setFrontendMapping(int, const std::string& mapping) override
    {
        d_habits.log("subdevice", d_mapping = mapping);
    }

    names listAntennas(int, size_t) const override
    {
        return { d_habits.count("shared_port") > 0 ? "TX/RX" : "A", "B" };
    }
    void setAntenna(int direction, size_t channel, const std::string& name) override
    {
        log(channel, prefix(direction) + "antenna", name);
        if (direction == SOAPY_SDR_RX) {
            d_is_plugged = name == d_habits.word("port", "A");
        }
    }

    names listGains(int, size_t) const override { return { "PGA" }; }
    Range getGainRange(int, size_t, const std::string&) const override
    {
        return { 0, 60, 1 };
    }
    double getGain(int direction, size_t, const std::string&) const override
    {
        return d_gains[side(direction)];
    }
    void setGain(int direction, size_t channel, const std::string&, double gain) override
    {
        log(channel, prefix(direction) + "gain", gain);
        d_gains[side(direction)] = gain;
    }
    bool hasGainMode(int direction, size_t) const override
    {
        return direction == SOAPY_SDR_RX;
    }
    void setGainMode(int, size_t channel, bool automatic) override
    {
        log(channel, "automatic_gain", automatic);
    }

    names listFrequencies(int, size_t) const override
    {
        return d_stages == "1" ? names{ "RF" } : names{ "RF", "BB" };
    }
    RangeList getFrequencyRange(int, size_t, const std::string& name) const override
    {
        const double reach = d_stages == "1" ? 0 : 30e6;
        return { name == "RF" ? Range(70e6, 6e9) : Range(-reach, reach) };
    }
    double getFrequency(int direction, size_t, const std::string& name) const override
    {
        return (name == "RF" ? d_oscillator : d_digital_shift)[side(direction)];
    }
    void
    setFrequency(int direction, size_t channel, double hz, const Kwargs& how) override
    {
        Device::setFrequency(direction, channel, hz, d_stages == "deaf" ? Kwargs() : how);
    }
    void setFrequency(int direction,
                      size_t channel,
                      const std::string& name,
                      double hz,
                      const Kwargs&) override
    {
        d_habits.fault_in("tune");
        const Range range = getFrequencyRange(0, 0, name)[0];
        double& stage = (name == "RF" ? d_oscillator : d_digital_shift)[side(direction)];
        log(channel,
            prefix(direction) + name,
            stage = std::clamp(hz, range.minimum(), range.maximum()));
        d_tuned_at = steady::now();
    }

    double getMasterClockRate() const override { return d_clock; }
    RangeList getMasterClockRates() const override { return { { 5e6, 61.44e6 } }; }
    void setMasterClockRate(double rate) override
    {
        d_habits.log("master_clock", d_clock = rate);
        d_is_clock_set = true;
    }
    RangeList getSampleRateRange(int, size_t) const override
    {
        return d_rates.empty() ? RangeList{ { 1e5, d_max_rate } } : ranges_of(d_rates);
    }
    double getSampleRate(int, size_t) const override { return d_rate; }
    void setSampleRate(int, size_t channel, double rate) override
    {
        const double clock = getMasterClockRate();
        if (d_rates.empty()) {
            rate = std::min(rate, d_max_rate);
            rate = clock > 0 ? clock / std::max(std::round(clock / rate), 1.0)
                             : std::round(rate / 1e4) * 1e4;
        } else if (std::count(d_rates.begin(), d_rates.end(), rate) == 0) {
            throw std::runtime_error("that sample rate is not listed");
        }
        log(channel, "rate", d_rate = rate);
    }

    RangeList getBandwidthRange(int, size_t) const override
    {
        return ranges_of(d_habits.list("bandwidths"));
    }
    void setBandwidth(int, size_t channel, double width) override
    {
        log(channel, "bandwidth", width);
    }

    names listClockSources() const override { return { "internal", "external" }; }
    void setClockSource(const std::string& name) override
    {
        d_habits.log("clock_source", name);
    }
    names listTimeSources() const override { return { "internal", "external" }; }
    void setTimeSource(const std::string& name) override
    {
        d_habits.log("time_source", name);
    }
    bool hasHardwareTime(const std::string&) const override
    {
        return d_habits.count("timeless") == 0;
    }
    long long getHardwareTime(const std::string&) const override
    {
        // Ten pulses a second keep the tests short.
        const long long pulses =
            (steady::now() - d_opened_at) / std::chrono::milliseconds(100);
        return d_is_unplugged ? 0 : pulses * 100'000'000;
    }
    void setHardwareTime(long long time_ns, const std::string& what) override
    {
        d_habits.log("time_at_" + what, time_ns);
    }

    names listSensors() const override { return { "ref_locked" }; }
    ArgInfo getSensorInfo(const std::string& name) const override
    {
        ArgInfo sensor;
        sensor.key = sensor.name = name;
        sensor.type = ArgInfo::BOOL;
        sensor.value = "false"; // only an example, as a LimeSDR's is
        return sensor;
    }
    std::string readSensor(const std::string&) const override
    {
        return d_is_unplugged ? "false" : "true";
    }
    names listSensors(int, size_t) const override { return { "lo_locked" }; }
    ArgInfo getSensorInfo(int, size_t, const std::string& name) const override
    {
        return getSensorInfo(name);
    }
    std::string readSensor(int, size_t, const std::string&) const override
    {
        return is_locked() ? "true" : "false";
    }

    names getStreamFormats(int, size_t) const override { return { SOAPY_SDR_CF32 }; }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return d_mtu; }
    SoapySDR::Stream* setupStream(int direction,
                                  const std::string&,
                                  const std::vector<size_t>& channels,
                                  const Kwargs&) override
    {
        d_habits.fault_in("setup");
        d_habits.log("locked", is_locked());
        d_habits.log("channel", channels.back());
        open_stream& opened = d_streams.at(direction);
        opened.ports = channels.size();
        const open_stream& opposite = d_streams.at(1 - direction);
        if (d_is_paired && opposite.samples && opposite.ports != opened.ports) {
            throw std::runtime_error(
                "2 RX 1 TX and 1 RX 2 TX configurations not possible");
        }
        if (opened.ports > 1 && !d_is_clock_set) {
            d_clock = d_habits.number("pair_clock", d_clock);
        }
        opened.samples = std::make_unique<stream>(d_habits, direction, d_rate);
        return reinterpret_cast<SoapySDR::Stream*>(&opened);
    }
    void closeStream(SoapySDR::Stream* handle) override
    {
        of(handle).samples->play();
        d_habits.fault_in("close");
    }
    int activateStream(SoapySDR::Stream* handle, int, long long, size_t) override
    {
        of(handle).is_active = true;
        return 0;
    }
    int deactivateStream(SoapySDR::Stream* handle, int, long long) override
    {
        of(handle).is_active = false;
        return 0;
    }

    int writeStream(SoapySDR::Stream* handle,
                    const void* const* buffers,
                    size_t count,
                    int& flags,
                    long long time_ns,
                    long) override
    {
        const auto* from =
            static_cast<const sample*>(buffers[d_is_paired ? 0 : of(handle).ports - 1]);
        return of(handle).samples->write(from, count, flags, time_ns);
    }
    int readStream(SoapySDR::Stream* handle,
                   void* const* buffers,
                   size_t count,
                   int& flags,
                   long long& time_ns,
                   long) override
    {
        if (!of(handle).is_active) {
            return SOAPY_SDR_TIMEOUT;
        }
        std::fill_n(static_cast<sample*>(buffers[0]), count, sample());
        const size_t ports = of(handle).ports;
        auto* to = static_cast<sample*>(buffers[ports - 1]);
        auto* other = ports > 1 ? static_cast<sample*>(buffers[ports - 2]) : nullptr;
        const int given =
            of(handle).samples->read(to, other, std::min(count, d_mtu), flags, time_ns);
        if (d_cable && given > 0) {
            d_cable->carry(to,
                           given,
                           d_is_plugged ? d_gains[1].load() : -200,
                           d_gains[0],
                           (d_oscillator[1] - d_oscillator[0]) / d_rate);
        }
        return given;
    }
    int
    readStreamStatus(SoapySDR::Stream* handle, size_t&, int&, long long&, long) override
    {
        std::this_thread::sleep_for(std::chrono::milliseconds(10));
        return of(handle).samples->status();
    }

private:
    struct open_stream {
        std::unique_ptr<stream> samples;
        size_t ports = 1;
        std::atomic<bool> is_active{ false };
    };

    static open_stream& of(SoapySDR::Stream* handle)
    {
        return *reinterpret_cast<open_stream*>(handle);
    }

    //! 1 for a transmitter that has settings of its own.
    size_t side(int direction) const
    {
        const bool is_apart =
            !d_habits.word("tx_file").empty() && d_habits.count("one_oscillator") == 0;
        return is_apart && direction == SOAPY_SDR_TX ? 1 : 0;
    }

    std::string prefix(int direction) const { return side(direction) == 1 ? "tx_" : ""; }

    template <typename T>
    void log(size_t channel, const std::string& name, const T& value)
    {
        d_habits.log(channel == d_last_channel ? name : "other_" + name, value);
    }

    bool is_locked() const
    {
        return steady::now() - d_tuned_at >= seconds(d_habits.number("lock_ms") / 1e3);
    }

    habits d_habits;
    const size_t d_last_channel = d_habits.count("channels", 1) - 1;
    const std::string d_stages = d_habits.word("stages");
    const std::vector<double> d_rates = d_habits.list("rates");
    const double d_max_rate = d_habits.number("max_rate", 61.44e6);
    const bool d_is_unplugged = d_habits.count("unplugged") != 0;
    const steady::time_point d_opened_at = steady::now();
    steady::time_point d_tuned_at;
    std::array<open_stream, 2> d_streams; // by direction
    std::string d_mapping;
    const size_t d_mtu = d_habits.count("mtu", 8192);
    const bool d_is_paired = d_habits.count("paired") != 0;
    double d_clock = d_habits.number("master_clock");
    bool d_is_clock_set = false;
    std::optional<cable> d_cable;
    std::atomic<bool> d_is_plugged{ d_habits.word("port", "A") == "A" };
    std::array<std::atomic<double>, 2> d_gains{};
    double d_rate = 1e6;
    std::array<double, 2> d_oscillator{ 100e6, 100e6 };
    std::array<double, 2> d_digital_shift{};
};

SoapySDR::KwargsList find_radio(const Kwargs& arguments)
{
    return arguments.count("file") != 0 ? SoapySDR::KwargsList{ arguments }
                                        : SoapySDR::KwargsList{};
}

SoapySDR::Device* make_radio(const Kwargs& arguments) { return new radio(arguments); }

const SoapySDR::Registry
    registration("otfs_virtual", &find_radio, &make_radio, SOAPY_SDR_ABI_VERSION);

} // namespace
} // namespace virtual_sdr
