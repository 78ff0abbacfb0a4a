// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/warning_counter.h"
#include "dsp/checks.h"

#include <functional>
#include <mutex>
#include <pmt/pmt.h>

namespace gr::otfs {

//! A user's function that any thread may replace, and whose faults are only logged.
class guarded_handler
{
public:
    using function = std::function<void(const pmt::pmt_t&)>;

    void set(function given)
    {
        auto other = given ? std::make_shared<const function>(std::move(given)) : nullptr;
        const std::lock_guard lock(d_mutex);
        d_function.swap(other); // the old one ends after the lock does
    }
    //! A call under way keeps its own alive.
    std::shared_ptr<const function> get() const
    {
        const std::lock_guard lock(d_mutex);
        return d_function;
    }

    void call(const pmt::pmt_t& message, const char* kind, gr::logger& logger)
    {
        try {
            if (const std::shared_ptr<const function> own = get()) {
                (*own)(message);
            }
        } catch (const std::exception& fault) {
            d_faults.report(logger,
                            text("the ", kind, " handler failed: ", fault.what()));
        }
    }

private:
    mutable std::mutex d_mutex;
    std::shared_ptr<const function> d_function;
    warning_counter d_faults;
};

} // namespace gr::otfs
