// SPDX-License-Identifier: GPL-3.0-or-later
// cf32 samples from and to a pipe. A live stream comes in pieces of a millisecond or two,
// for which a block in Python takes a fifth of a core. GNU Radio's own descriptor blocks
// cannot be stopped while the pipe is idle, and only log a fault. Exported for the Python
// bindings; not public.
#pragma once

#include <atomic>
#include <gnuradio/otfs/api.h>
#include <gnuradio/sync_block.h>
#include <mutex>

namespace gr::otfs {

//! Works on a copy of a descriptor that does not block. A fault ends the stream.
class OTFS_API pipe_block : public gr::sync_block
{
public:
    ~pipe_block() override;

    //! The errno of a fault, or 0.
    int fault() const { return d_fault; }

protected:
    pipe_block(int descriptor, bool writes);

    //! Reads or writes at least a byte. Returns how many, or 0 at the end or a fault.
    size_t transfer(char* bytes, size_t count);
    //! Returns false at a fault.
    bool write_all(const gr_complex* samples, size_t count);

    std::atomic<bool> d_is_closing{ false }; //!< ends a transfer on a thread of its own

private:
    const bool d_writes;
    const int d_descriptor;
    std::atomic<int> d_fault{ 0 };
};

class OTFS_API pipe_source : public pipe_block
{
public:
    explicit pipe_source(int descriptor);
    //! Its first 64 KiB or more, without any runs of zeros that came alone.
    std::string head() const;
    //! Meanwhile it gives zeros in place of what it reads.
    void set_deaf(bool is_deaf) { d_is_deaf = is_deaf; }
    int work(int noutput_items,
             gr_vector_const_void_star& inputs,
             gr_vector_void_star& outputs) override;

private:
    std::atomic<bool> d_is_deaf{ false };
    mutable std::mutex d_mutex; // guards the next
    std::string d_head;
};

class OTFS_API pipe_sink : public pipe_block
{
public:
    explicit pipe_sink(int descriptor) : pipe_block(descriptor, true) {}
    int work(int noutput_items,
             gr_vector_const_void_star& inputs,
             gr_vector_void_star& outputs) override;
};

} // namespace gr::otfs
