# Build against an installed gr-otfs: cmake -B build [-DCMAKE_PREFIX_PATH=PREFIX]
cmake_minimum_required(VERSION 3.18)
project(otfs-example LANGUAGES CXX C)

find_package(gnuradio-otfs REQUIRED)
add_executable(detect_frame detect_frame.cc)
target_link_libraries(detect_frame PRIVATE gnuradio::gnuradio-otfs)
