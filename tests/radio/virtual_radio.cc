// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR radio made of files, for `driver=otfs_virtual`. Its arguments:
//   file      cf32 samples to receive, or where to put those transmitted
//   log       where to write each setting and each end of a burst
//   lose_at   the sample at which an overflow loses `lose` samples
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <complex>
#include <fstream>
#include <thread>

namespace {

using sample = std::complex<float>;
using names = std::vector<std::string>;

class virtual_radio : public SoapySDR::Device
{
public:
    explicit virtual_radio(SoapySDR::Kwargs arguments)
        : d_path(arguments["file"]),
          d_log(arguments["log"], std::ios::app),
          d_lose_at(std::stoll("0" + arguments["lose_at"])),
          d_lose(std::stoll("0" + arguments["lose"]))
    {
        d_log << std::unitbuf;
        d_log.precision(12);
    }

    size_t getNumChannels(int) const override { return 1; }
    names getStreamFormats(int, size_t) const override { return { SOAPY_SDR_CF32 }; }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return 8192; }

    names listAntennas(int, size_t) const override { return { "A", "B" }; }
    std::string getAntenna(int, size_t) const override { return d_antenna; }
    void setAntenna(int, size_t, const std::string& name) override
    {
        d_log << "antenna " << (d_antenna = name) << '\n';
    }

    names listGains(int, size_t) const override { return { "PGA" }; }
    SoapySDR::Range getGainRange(int, size_t, const std::string&) const override
    {
        return { 0, 60, 1 };
    }
    double getGain(int, size_t, const std::string&) const override { return d_gain; }
    void setGain(int, size_t, const std::string&, double gain) override
    {
        d_log << "gain " << (d_gain = gain) << '\n';
    }

    names listFrequencies(int, size_t) const override { return { "RF", "BB" }; }
    SoapySDR::RangeList
    getFrequencyRange(int, size_t, const std::string& name) const override
    {
        return { name == "RF" ? SoapySDR::Range(70e6, 6e9)
                              : SoapySDR::Range(-30e6, 30e6) };
    }
    double getFrequency(int, size_t, const std::string& name) const override
    {
        return d_frequencies[name == "RF"];
    }
    void setFrequency(
        int, size_t, const std::string& name, double hz, const SoapySDR::Kwargs&) override
    {
        const SoapySDR::Range range = getFrequencyRange(0, 0, name)[0];
        d_frequencies[name == "RF"] = std::clamp(hz, range.minimum(), range.maximum());
        d_log << name << ' ' << d_frequencies[name == "RF"] << '\n';
    }

    SoapySDR::RangeList getSampleRateRange(int, size_t) const override
    {
        return { { 1e5, 61.44e6 } };
    }
    double getSampleRate(int, size_t) const override { return d_rate; }
    void setSampleRate(int, size_t, double rate) override
    {
        d_log << "rate " << (d_rate = std::round(rate / 1e4) * 1e4) << '\n';
    }

    SoapySDR::Stream* setupStream(int direction,
                                  const std::string&,
                                  const std::vector<size_t>&,
                                  const SoapySDR::Kwargs&) override
    {
        d_file =
            std::fstream(d_path,
                         std::ios::binary |
                             (direction == SOAPY_SDR_RX ? std::ios::in : std::ios::out));
        return reinterpret_cast<SoapySDR::Stream*>(this);
    }
    int activateStream(SoapySDR::Stream*, int, long long, size_t) override
    {
        d_is_active = true;
        return 0;
    }
    int deactivateStream(SoapySDR::Stream*, int, long long) override
    {
        d_is_active = false;
        return 0;
    }

    int writeStream(SoapySDR::Stream*,
                    const void* const* buffers,
                    size_t count,
                    int& flags,
                    long long,
                    long) override
    {
        d_file.write(static_cast<const char*>(buffers[0]), bytes_of(count)).flush();
        d_samples += static_cast<long long>(count);
        if ((flags & SOAPY_SDR_END_BURST) != 0 && count > 0) {
            d_log << "burst_end " << d_samples << '\n';
        }
        return static_cast<int>(count);
    }

    int readStream(SoapySDR::Stream*,
                   void* const* buffers,
                   size_t count,
                   int& flags,
                   long long& time_ns,
                   long) override
    {
        if (!d_is_active) {
            return SOAPY_SDR_TIMEOUT;
        }
        if (d_lose > 0 && d_samples == d_lose_at) {
            d_file.ignore(bytes_of(d_lose));
            d_samples += d_lose;
            return SOAPY_SDR_OVERFLOW;
        }
        count = std::min<size_t>(count,
                                 d_samples < d_lose_at ? d_lose_at - d_samples : 65536);
        std::fill_n(static_cast<sample*>(buffers[0]), count, sample());
        d_file.read(static_cast<char*>(buffers[0]), bytes_of(count));
        flags = SOAPY_SDR_HAS_TIME;
        time_ns = std::llround(static_cast<double>(d_samples) / d_rate * 1e9);
        d_samples += static_cast<long long>(count);
        // Never faster than a radio, however late the reader is.
        std::this_thread::sleep_for(
            std::chrono::duration<double>(static_cast<double>(count) / d_rate));
        return static_cast<int>(count);
    }

    int readStreamStatus(
        SoapySDR::Stream*, size_t&, int&, long long&, long timeout_us) override
    {
        std::this_thread::sleep_for(std::chrono::microseconds(timeout_us));
        return SOAPY_SDR_TIMEOUT;
    }

private:
    static std::streamsize bytes_of(size_t count)
    {
        return static_cast<std::streamsize>(count * sizeof(sample));
    }

    std::string d_path;
    std::ofstream d_log;
    long long d_lose_at;
    long long d_lose;
    std::fstream d_file;
    long long d_samples = 0;
    bool d_is_active = false;
    std::string d_antenna = "A";
    double d_gain = 0;
    double d_rate = 1e6;
    std::array<double, 2> d_frequencies{ 0, 100e6 };
};

SoapySDR::KwargsList find_radio(const SoapySDR::Kwargs& arguments)
{
    return arguments.count("file") != 0 ? SoapySDR::KwargsList{ arguments }
                                        : SoapySDR::KwargsList{};
}

SoapySDR::Device* make_radio(const SoapySDR::Kwargs& arguments)
{
    return new virtual_radio(arguments);
}

const SoapySDR::Registry
    registration("otfs_virtual", &find_radio, &make_radio, SOAPY_SDR_ABI_VERSION);

} // namespace
