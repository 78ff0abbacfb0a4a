// SPDX-License-Identifier: GPL-3.0-or-later
// A flowgraph that is dropped while it runs stops and joins its threads with the GIL
// held. A block that waited for the GIL then would never end. So a block's thread has a
// courier thread do that waiting, and leaves the courier behind if told to stop
// meanwhile.
#include "packet_handler.h"

#include <atomic>
#include <boost/thread/thread_only.hpp>
#include <condition_variable>
#include <deque>
#include <future>
#include <set>
#include <thread>

namespace gr::otfs::bindings {
namespace {

constexpr std::chrono::seconds courier_patience(2);

std::atomic<bool> interpreter_is_closing{ false };
std::atomic<int> calls_under_way{ 0 };
std::set<py::object*> live_handlers; // the GIL guards it

//! Skips `work` once the interpreter is closing, when asking for the GIL ends a thread.
template <class Work>
void with_gil(Work work)
{
    ++calls_under_way;
    const std::shared_ptr<void> afterwards(nullptr, [](void*) { --calls_under_way; });
    if (!interpreter_is_closing) {
        const py::gil_scoped_acquire held;
        work();
    }
}

class courier
{
public:
    courier() : d_thread([desk = d_desk] { serve(*desk); }) {}
    courier(const courier&) = delete;
    courier& operator=(const courier&) = delete;

    ~courier()
    {
        hand_in({});
        if (d_is_left_behind) {
            d_thread.detach();
        } else {
            d_thread.join();
        }
    }

    //! Returns when `work` is done, and throws what it throws.
    void run(std::function<void()> work)
    {
        std::packaged_task<void()> task(std::move(work));
        std::future<void> done = task.get_future();
        hand_in(std::move(task));
        for (bool was_stopping = false; !d_is_left_behind;) {
            if (done.wait_for(courier_patience / 2) == std::future_status::ready) {
                return done.get();
            }
            // The scheduler stops a block by an interruption, which unwinds via stop().
            const bool is_stopping = boost::this_thread::interruption_requested() ||
                                     std::uncaught_exceptions() > 0;
            d_is_left_behind = std::exchange(was_stopping, is_stopping);
        }
    }

private:
    struct desk {
        std::mutex mutex;
        std::condition_variable has_task;
        std::deque<std::packaged_task<void()>> tasks; // an empty one ends the thread
    };

    void hand_in(std::packaged_task<void()> task)
    {
        const std::lock_guard lock(d_desk->mutex);
        d_desk->tasks.push_back(std::move(task));
        d_desk->has_task.notify_one();
    }

    static void serve(desk& own)
    {
        while (true) {
            std::unique_lock lock(own.mutex);
            own.has_task.wait(lock, [&] { return !own.tasks.empty(); });
            std::packaged_task<void()> task = std::move(own.tasks.front());
            own.tasks.pop_front();
            lock.unlock();
            if (!task.valid()) {
                return;
            }
            task();
        }
    }

    std::shared_ptr<desk> d_desk = std::make_shared<desk>();
    std::thread d_thread;
    bool d_is_left_behind = false;
};

//! Lets go of a Python object from any thread, and never makes that thread wait.
void release_object(py::object* object)
{
    if (interpreter_is_closing) {
        return;
    }
    const auto forget = [object] {
        live_handlers.erase(object);
        delete object;
    };
    if (PyGILState_Check() != 0) {
        forget();
    } else {
        std::thread([forget] { with_gil(forget); }).detach();
    }
}

//! What gives the function when called. A flowgraph's own method must not keep it alive.
py::object reference_to(const py::function& function)
{
    const py::object flowgraph = py::module_::import("gnuradio.gr").attr("top_block");
    if (PyMethod_Check(function.ptr()) &&
        py::isinstance(function.attr("__self__"), flowgraph)) {
        return py::module_::import("weakref").attr("WeakMethod")(function);
    }
    return py::cpp_function([function] { return function; });
}

void call_handler(const py::object& reference, const py::tuple& arguments)
{
    try {
        const py::object function =
            reference.is_none() ? reference : py::object(reference)();
        if (!function.is_none()) {
            function(*arguments);
        }
    } catch (const py::error_already_set& error) {
        throw std::runtime_error(error.what());
    }
}

message_handler handler_for(const std::optional<py::function>& function,
                            py::tuple (*arguments_of)(const pmt::pmt_t&))
{
    if (!function) {
        return nullptr;
    }
    const std::shared_ptr<py::object> reference(new py::object(reference_to(*function)),
                                                &release_object);
    live_handlers.insert(reference.get());
    return [=](const pmt::pmt_t& message) {
        thread_local courier own;
        own.run(
            [=] { with_gil([&] { call_handler(*reference, arguments_of(message)); }); });
    };
}

} // namespace

message_handler packet_handler_for(const std::optional<py::function>& function)
{
    return handler_for(function, [](const pmt::pmt_t& pdu) -> py::tuple {
        size_t size = 0;
        const auto* bytes =
            static_cast<const char*>(pmt::uniform_vector_elements(pmt::cdr(pdu), size));
        return py::make_tuple(py::bytes(bytes, size), dict_of(pmt::car(pdu)));
    });
}

message_handler record_handler_for(const std::optional<py::function>& function)
{
    return handler_for(function, [](const pmt::pmt_t& record) -> py::tuple {
        return py::make_tuple(dict_of(record));
    });
}

void close_handlers_at_exit()
{
    py::module_::import("atexit").attr("register")(py::cpp_function([] {
        interpreter_is_closing = true;
        without_gil([] {
            const auto limit = std::chrono::steady_clock::now() + courier_patience;
            while (calls_under_way > 0 && std::chrono::steady_clock::now() < limit) {
                std::this_thread::sleep_for(std::chrono::milliseconds(1));
            }
        });
        // A handler holds its module's globals, and so its own flowgraph. Python could
        // then never stop that graph, which would run on while the libraries unload.
        for (py::object* handler : std::exchange(live_handlers, {})) {
            *handler = py::none();
        }
    }));
}

} // namespace gr::otfs::bindings
