find_package(benchmark QUIET)
if(NOT benchmark_FOUND)
    message(STATUS "Google Benchmark is not installed: no benchmarks")
    return()
endif()
file(GLOB sources CONFIGURE_DEPENDS */*.cc)
add_executable(otfs-benchmarks ${sources})
target_include_directories(otfs-benchmarks PRIVATE support)
target_link_libraries(otfs-benchmarks
    PRIVATE otfs-objects gnuradio::gnuradio-blocks Volk::volk fftw3f::fftw3f benchmark::benchmark_main)
set_target_properties(otfs-benchmarks PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
# It redefines what <immintrin.h> declares.
set_source_files_properties(support/heap_use.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
