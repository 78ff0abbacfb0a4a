// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/pipe_blocks.h"

#include "blocks/ports.h"

#include <boost/thread/thread.hpp>
#include <cerrno>
#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

namespace gr::otfs {

pipe_block::pipe_block(int descriptor, bool writes)
    : gr::sync_block(writes ? "otfs_pipe_sink" : "otfs_pipe_source",
                     writes ? ports<gr_complex>() : no_ports(),
                     writes ? no_ports() : ports<gr_complex>()),
      d_writes(writes),
      d_descriptor(fcntl(descriptor, F_DUPFD_CLOEXEC, 0)),
      d_fault(d_descriptor < 0 ? errno : 0)
{
}

pipe_block::~pipe_block() { close(d_descriptor); }

size_t pipe_block::transfer(char* bytes, size_t count)
{
    constexpr int stop_check_ms = 50;
    while (d_fault == 0 && !d_is_closing) {
        boost::this_thread::interruption_point();
        // First, since a read takes a pipe that has had no writer yet for one that ended.
        pollfd wanted{ d_descriptor, static_cast<short>(d_writes ? POLLOUT : POLLIN), 0 };
        if (poll(&wanted, 1, stop_check_ms) <= 0) {
            continue;
        }
        const ssize_t moved = d_writes ? write(d_descriptor, bytes, count)
                                       : read(d_descriptor, bytes, count);
        if (moved >= 0) {
            return moved;
        }
        d_fault = errno == EAGAIN || errno == EINTR ? 0 : errno;
    }
    return 0;
}

bool pipe_block::write_all(const gr_complex* samples, size_t count)
{
    auto* const bytes = reinterpret_cast<char*>(const_cast<gr_complex*>(samples));
    const size_t total = count * sizeof(gr_complex);
    for (size_t done = 0, more = 0; done < total; done += more) {
        more = transfer(bytes + done, total - done);
        if (more == 0) {
            return false;
        }
    }
    return true;
}

pipe_source::pipe_source(int descriptor) : pipe_block(descriptor, false)
{
    // Room for a whole pipe at each read. Set directly, since set_min_output_buffer()
    // prints a line.
    d_min_output_buffer.assign(1, 1 << 16);
}

std::string pipe_source::head() const
{
    const std::lock_guard lock(d_mutex);
    return d_head;
}

int pipe_source::work(int noutput_items,
                      gr_vector_const_void_star& /*inputs*/,
                      gr_vector_void_star& outputs)
{
    constexpr size_t size = sizeof(gr_complex);
    auto* const out = static_cast<char*>(outputs[0]);
    size_t got = transfer(out, noutput_items * size);
    for (size_t more = got; more > 0 && got % size != 0; got += more) {
        more = transfer(out + got, size - got % size);
    }
    if (d_head.size() < 1U << 16U &&
        std::any_of(out, out + got, [](char byte) { return byte != 0; })) {
        const std::lock_guard lock(d_mutex);
        d_head.append(out, got);
    }
    std::fill_n(out, d_is_deaf ? got : 0, 0);
    return got < size ? WORK_DONE : static_cast<int>(got / size);
}

int pipe_sink::work(int noutput_items,
                    gr_vector_const_void_star& inputs,
                    gr_vector_void_star& /*outputs*/)
{
    return write_all(static_cast<const gr_complex*>(inputs[0]), noutput_items)
               ? noutput_items
               : WORK_DONE;
}

} // namespace gr::otfs
