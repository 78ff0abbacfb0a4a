// SPDX-License-Identifier: GPL-3.0-or-later
// The arguments of the virtual radio, `driver=otfs_virtual`. Lists are joined by colons.
//   file          cf32 samples to receive, or where to put those transmitted
//   log           where to write each setting, and the time and the end of each burst
//   rates         the only sample rates that it runs, as a HackRF
//   master_clock  a clock that it divides by a whole number, as an N210
//   max_rate      the highest sample rate; without the two above, it rounds to 10 kS/s
//   bandwidths    the widths of its analogue filter; by default it has none
//   stages        1 has no digital tuning stage; "deaf" has one and ignores OFFSET
//   channels      how many it has; the last one carries the file
//   other_file    what the channel before the last receives; by default silence
//   tx_file       a named pipe to transmit on while it receives. Then `file` is a pipe
//   too,
//                 each direction has its own settings, and the log has tx_ before those
//   one_oscillator  1: the two directions share their settings all the same
//   half_duplex   1: it says that it cannot run both directions at once
//   shared_port   1: its first antenna is called TX/RX, as a USRP's is
//   mute          1: it cannot transmit
//   queue         samples that it holds to transmit, and drops when the stream closes
//   transfer      it transmits that queue in whole transfers of this many samples
//   warm_up       seconds of each burst that are lost while its amplifier comes on
//   product       the model that it stands for, by which the module knows its limits
//   mtu           the most samples of one transfer
//   pair_clock    its master clock once a stream of two channels opens, unless one was
//   set paired        1: both directions need as many channels; the first one transmits
//   loss_db       the loss of a cable, which adds the gains, the tuning and noise
//   port          the receiver's antenna that has that cable; by default A
//   leak_dbfs, image_dbc  the faults of the transmitter on that cable
//   echo_dbc, echo_cycles  an echo on it, 12 samples late, and its turn in a sample
//   lock_ms       how long the oscillator takes to lock
//   unplugged     1: no external reference and no pulse per second arrive
//   timeless      1: received samples carry no time
//   lose_at       the sample at which an overflow loses `lose` samples
//   unreported    1: it does not report that overflow
//   fault         throw, hang or crash; error or timeout, returned from then on;
//                 glitch, underflow or late, reported once
//   by_status     1: those three come as the stream's status, where UHD looks for them
//   fault_in      open, tune, setup, close, or by default stream
//   fault_at      how many samples pass before a fault in the stream
#pragma once

#include <SoapySDR/Types.hpp>
#include <chrono>
#include <csignal>
#include <fstream>
#include <mutex>
#include <sstream>
#include <stdexcept>
#include <sys/resource.h>
#include <thread>
#include <utility>

namespace virtual_sdr {

using steady = std::chrono::steady_clock;
using seconds = std::chrono::duration<double>;

class habits
{
public:
    explicit habits(SoapySDR::Kwargs arguments)
        : d_arguments(std::move(arguments)), d_log(word("log"), std::ios::app)
    {
        d_log.precision(12);
    }

    std::string word(const std::string& key, const std::string& otherwise = "") const
    {
        const auto found = d_arguments.find(key);
        return found == d_arguments.end() ? otherwise : found->second;
    }

    std::vector<double> list(const std::string& key) const
    {
        std::vector<double> values;
        std::istringstream text(word(key));
        for (std::string value; std::getline(text, value, ':');) {
            values.push_back(std::stod(value));
        }
        return values;
    }

    double number(const std::string& key, double otherwise = 0) const
    {
        return word(key).empty() ? otherwise : std::stod(word(key));
    }

    size_t count(const std::string& key, size_t otherwise = 0) const
    {
        return static_cast<size_t>(number(key, static_cast<double>(otherwise)));
    }

    template <typename T>
    void log(const std::string& name, const T& value)
    {
        const std::lock_guard lock(d_log_mutex);
        d_log << name << ' ' << value << std::endl;
    }

    //! Throws, hangs or crashes if that is the fault of this step, and else returns it.
    std::string fault_in(const std::string& step)
    {
        std::string fault = word("fault_in", "stream") == step ? word("fault") : "";
        if (!fault.empty() && !std::exchange(d_has_failed, true)) {
            log("fault", fault);
        }
        if (fault == "throw") {
            throw std::runtime_error("the cable is out");
        }
        if (fault == "hang") {
            std::this_thread::sleep_for(std::chrono::minutes(5));
        }
        if (fault == "crash") {
            const rlimit no_core_file{ 0, 0 };
            setrlimit(RLIMIT_CORE, &no_core_file);
            std::raise(SIGSEGV);
        }
        return fault;
    }

private:
    const SoapySDR::Kwargs d_arguments;
    std::mutex d_log_mutex;
    std::ofstream d_log;
    bool d_has_failed = false;
};

} // namespace virtual_sdr
